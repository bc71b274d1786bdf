#include "input/data_file.h"

#include <robindd/exceptions.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <utility>

namespace robindd::internal {
namespace {
/// The lines of a text, without comments and split at the slash that ends an Eclipse record.
class Lines {
public:
  Lines(const std::string_view text, const std::string &name) : rest(text), name(name) {}

  std::string_view content;
  bool has_slash = false;
  bool slash_in_digits = false;

  /// Moves to the next line that holds anything.
  bool next() {
    while (!rest.empty()) {
      ++number;
      const std::string_view line = take_line(rest);
      std::size_t end = 0;
      while (end < line.size() && !starts_comment(line, end) && line[end] != '/')
        ++end;
      has_slash = end < line.size() && !starts_comment(line, end);
      content = trim(line.substr(0, end));
      slash_in_digits = has_slash && end > 0 && end + 1 < line.size() && is_digit(line[end - 1]) &&
                        is_digit(line[end + 1]);
      if (has_slash || !content.empty())
        return true;
    }
    return false;
  }

  std::string place() const { return concat(name, ":", number); }
  [[noreturn]] void refuse(const std::string &cause) const {
    throw InputError(place() + ": " + cause);
  }

private:
  std::string_view rest;
  const std::string &name;
  std::size_t number = 0;

  static bool starts_comment(const std::string_view line, const std::size_t i) {
    const char c = line[i];
    if (c == '#' && i > 1 && line.substr(i - 2, 2) == "1.")
      return false; // Windows programs print 1.#INF and 1.#QNAN
    return c == '#' || c == '%' || c == '!' ||
           ((c == '-' || c == '/') && i + 1 < line.size() && line[i + 1] == c);
  }
};

/// Counts all values and keeps the selected ones, unexpanded until it is known that they suffice.
class Values {
public:
  explicit Values(const DataSelection &selection)
      : first(selection.skip), last(selection.skip + selection.count) {}

  std::uint64_t total = 0;

  void read(std::string_view content, const Lines &lines) {
    if (lines.slash_in_digits)
      lines.refuse("a slash between digits; write fractions as decimals");
    for (std::string_view word = take_word(content); !word.empty(); word = take_word(content)) {
      std::uint64_t repeats = 1;
      std::string_view number = word;
      if (const std::size_t star = word.find('*'); star != word.npos) {
        const auto [end, error] = std::from_chars(word.data(), word.data() + star, repeats);
        if (error != std::errc() || end != word.data() + star || repeats == 0 ||
            repeats > most_data_values)
          lines.refuse(concat("the repeat count in ", quote(word),
                              " is not a whole number from 1 to ", most_data_values));
        number.remove_prefix(star + 1);
      }
      const std::optional<double> value = to_number(number);
      if (!value)
        lines.refuse(quote(word) + " is not a finite number" +
                     (word.find(',') != word.npos
                          ? "; write decimals with '.' and separate values by white space"
                          : ""));
      if (total + repeats > most_data_values)
        lines.refuse(concat("more than ", most_data_values, " values"));
      const std::uint64_t begin = std::max(total, first), end = std::min(total + repeats, last);
      if (begin < end)
        runs.emplace_back(end - begin, *value);
      total += repeats;
    }
  }

  std::vector<double> expand() const {
    std::vector<double> values;
    values.reserve(last - first);
    for (const auto &[repeats, value] : runs)
      values.insert(values.end(), repeats, value);
    return values;
  }

private:
  std::uint64_t first, last;
  std::vector<std::pair<std::uint64_t, double>> runs;
};

/// Whether someone could have meant `word` as a value, valid or not.
bool resembles_value(const std::string_view word) {
  const std::size_t start = std::min(word.find_first_not_of("+-.,;*"), word.size());
  const std::string rest = fold(word.substr(start, word.find_first_of(",;(", start) - start));
  return (!rest.empty() && is_digit(rest[0])) || rest == "nan" || rest == "inf" ||
         rest == "infinity";
}

/// A title starts with a word that resembles no value, or like "3D permeability".
bool is_title(std::string_view content) {
  const std::string_view first = take_word(content), second = take_word(content);
  return !resembles_value(first) ||
         (is_letter(first.back()) && !second.empty() && !resembles_value(second));
}

Values read_plain(Lines &lines, const DataSelection &selection) {
  Values values(selection);
  for (bool first = true; lines.next(); first = false) {
    if (first && is_title(lines.content))
      continue;
    values.read(lines.content, lines);
    if (lines.has_slash && lines.next())
      lines.refuse("the file goes on after a slash; choose one field with Cell data/Keyword");
  }
  return values;
}

/// Passes over the records of an operation, refusing one that would change the wanted field.
void skip_operation(Lines &lines, const std::string &operation, const std::string &wanted) {
  while (lines.next() && !lines.content.empty()) {
    std::string record = fold(lines.content);
    record.erase(std::remove(record.begin(), record.end(), '\''), record.end());
    std::string_view words = record;
    if (operation.rfind("copy", 0) == 0)
      take_word(words);
    if (take_word(words) == wanted)
      lines.refuse("this record changes " + quote(wanted) +
                   ", and operations are not applied; give the final values");
  }
}

Values read_keyword(Lines &lines, const DataSelection &selection, const std::string &name,
                    const Warn &warn) {
  static const std::set<std::string> operations = {
      "add",    "copy",    "equals",  "maxvalue", "minvalue", "multiply", "operate",
      "addreg", "copybox", "copyreg", "equalreg", "multireg", "operater"};
  const std::string wanted = fold(selection.keyword);
  std::optional<Values> values;
  std::vector<std::string> others;
  bool reading = false, warned = false;
  while (lines.next()) {
    std::string_view content = lines.content;
    if (!reading && !content.empty() && is_letter(content[0])) {
      const std::string_view word = take_word(content);
      const std::string keyword = fold(word);
      content = trim(content);
      if (keyword == wanted && (content.empty() || !is_letter(content[0]))) {
        if (values && !std::exchange(warned, true))
          warn(concat(lines.place(), ": the keyword ", word, " is repeated; the last one counts"));
        values.emplace(selection);
        reading = true;
      } else if (content.empty() && operations.count(keyword) > 0)
        skip_operation(lines, keyword, wanted);
      else if (content.empty() && others.size() < 20)
        others.push_back(quote(word));
    }
    if (reading) {
      values->read(content, lines);
      reading = !lines.has_slash;
    }
  }
  if (!values)
    throw InputError(name + ": has no keyword " + quote(selection.keyword) +
                     (others.empty() ? "" : "; it has " + join(others, ", ")));
  if (reading)
    warn(lines.place() + ": no slash ends " + selection.keyword + "; the file may be cut short");
  return std::move(*values);
}
} // namespace

std::vector<double> parse_data_file(std::string bytes, const std::string &name,
                                    const DataSelection &selection, const Warn &warn) {
  if (selection.count == 0 || selection.count > most_data_values ||
      selection.skip > most_data_values)
    throw InputError(concat(name, ": a field must have 1 to ", most_data_values,
                            " values (Cell data/Cells), and skip no more than that"));
  const std::string text = normalize_text(std::move(bytes));
  Lines lines(text, name);
  const Values values = selection.keyword.empty() ? read_plain(lines, selection)
                                                  : read_keyword(lines, selection, name, warn);
  const std::string holds = concat(name, ": holds ", values.total, " values",
                                   selection.keyword.empty() ? "" : " of ", selection.keyword);
  const std::string needs =
      concat(selection.count, " (Cell data/Cells)",
             selection.skip > 0 ? concat(" after skipping ", selection.skip) : "");
  if (values.total < selection.skip + selection.count)
    throw InputError(holds + ", too few for " + needs);
  if (values.total % selection.count != 0 && (values.total - selection.skip) % selection.count != 0)
    warn(holds + ", which is no whole number of grids of " + needs + "; the surplus is ignored");
  return values.expand();
}
} // namespace robindd::internal
