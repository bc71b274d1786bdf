#include "input/data_file.h"

#include "input/table_file.h"
#include "input/text_file.h"

#include <algorithm>

namespace robindd::internal {
namespace {
using Row = std::vector<std::string>;

/// Whether someone could have meant `word` as a value, valid or not.
bool resembles_value(const std::string_view word) {
  const std::size_t start = std::min(word.find_first_not_of("+-.,;*\""), word.size());
  const std::string rest = fold(word.substr(start, word.find_first_of(",;(\"", start) - start));
  return (!rest.empty() && is_digit(rest[0])) || rest == "nan" || rest == "inf" ||
         rest == "infinity";
}

/// A title starts with a word that resembles no value, or like "3D permeability".
bool is_title(std::string_view content) {
  const std::string_view first = take_word(content), second = take_word(content);
  return !resembles_value(first) ||
         (is_letter(first.back()) && !second.empty() && !resembles_value(second));
}

/// What separates the values, and whether a comma can mean only that.
struct Punctuation {
  char separator = ' ';
  /// The first line on which a comma may be a decimal one, if nothing in the file rules that out.
  std::string doubt;

  Punctuation(const std::string &text, const std::string &name) {
    if (text.find_first_of(",;\"") == text.npos) {
      // Tabs between titles make columns. Between values alone they are spaces.
      DataLines lines(text, name);
      if (lines.next() && is_title(lines.content) && lines.content.find('\t') != text.npos)
        separator = '\t';
      return;
    }
    bool is_clear = false, is_first = true;
    for (DataLines lines(text, name); lines.next(); is_first = false) {
      std::string_view rest = lines.content;
      if (is_title(rest) && (is_first || separator != ' '))
        continue;
      if (rest.find(';') != rest.npos)
        separator = ';';
      else if (separator == ' ' && rest.find_first_of(",\"") != rest.npos)
        separator = ',';
      is_clear |= rest.find_first_of(".\"") != rest.npos || rest.find(", ") != rest.npos;
      for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
        const std::size_t comma = word.find(',');
        is_clear |= comma != word.rfind(',');
        if (doubt.empty() && comma != word.npos && comma > 0 && comma + 1 < word.size())
          doubt = lines.place() + ": " + quote(word);
      }
    }
    if (is_clear || separator == ';')
      doubt.clear();
  }
};

void read_field(std::string field, const char separator, const DataLines &lines, Values &values) {
  if (const std::size_t comma = field.find(','); comma != field.npos) {
    if (field.find('.') != field.npos || (separator == ',' && field.size() == comma + 4))
      lines.refuse("the comma in " + quote(field) +
                   " may be a decimal one or may group thousands; write plain numbers with '.'");
    field[comma] = '.';
  }
  if (field.empty() || std::any_of(field.begin(), field.end(), is_space))
    lines.refuse(
        field.empty()
            ? "a value is missing between two separators"
            : quote(field) +
                  " is not one number; write decimals with '.', and use one kind of separator");
  values.read(field, lines, false);
}

/// One whose values are all taken, row by row.
Values read_table(DataLines &lines, const char separator) {
  Values values;
  Row header;
  while (lines.next()) {
    const std::optional<Row> row = split_fields(lines.content, separator);
    if (!row)
      lines.refuse("a quotation mark is out of place");
    if (values.total == 0 && !row->empty() &&
        std::all_of(row->begin(), row->end(),
                    [](const std::string &field) { return is_title(field); })) {
      header = *row;
      continue;
    }
    if (row->size() > 1 && row->size() == header.size())
      lines.refuse("the table has the columns " + quote(join(header, ", ")) +
                   "; name one in Cell data/Names, or leave that row out");
    if (lines.has_slash && !lines.slash_in_digits && DataLines(lines).next())
      lines.refuse("the file goes on after a slash");
    for (const std::string &field : *row)
      read_field(field, separator, lines, values);
  }
  return values;
}

/// A table's column that its header names. Comments and slashes count in that column alone.
class NamedColumn {
public:
  NamedColumn(const std::string_view text, const std::string &name, const std::string &column)
      : rest(text), lines({}, name) {
    while (!rest.empty() && separator == 0 && number < most_title_lines) {
      const std::string_view line = take_line(rest);
      ++number;
      if (!has_content(line, number))
        continue;
      // Values before a header would be lost.
      const bool has_values = !is_title(lines.content);
      for (const char trial : {';', '\t', ','})
        if (separator == 0 && take_header(line, trial, column))
          separator = trial;
      if (has_values)
        return;
    }
  }

  bool is_found() const { return separator != 0; }

  /// `with_remarks` takes the lines that start as comments too, if they have a value in the column.
  Values read(const bool with_remarks) && {
    Values values;
    while (!rest.empty()) {
      const std::string_view line = take_line(rest);
      const std::size_t first = ++number;
      if (!has_content(line, first)) {
        if (!resembles_row(line, separator))
          continue;
        if (!with_remarks) {
          values.first_remark = values.first_remark.empty() ? lines.place() : values.first_remark;
          continue;
        }
      }
      const std::optional<Row> row = split_row(line, separator, width, rest, number);
      if (!row)
        lines.refuse("a quotation mark is out of place");
      if (!row->empty())
        take_value(*row, first, values);
    }
    return values;
  }

private:
  std::string_view rest;
  DataLines lines;
  std::size_t number = 0, chosen = 0, width = 0;
  char separator = 0;

  /// Leaves it in `lines`.
  bool has_content(const std::string_view text, const std::size_t line) {
    lines.jump(text.empty() ? " " : text, line);
    return lines.next() && !lines.content.empty();
  }

  bool take_header(const std::string_view line, const char trial, const std::string &column) {
    const Row header = split_header(line, trial);
    width = header.size();
    chosen = std::find_if(header.begin(), header.end(),
                          [&](const std::string &field) {
                            return has_content(field, number) &&
                                   fold(lines.content) == fold(column) && !lines.has_slash;
                          }) -
             header.begin();
    if (width < 2 || chosen == width)
      return false;
    // A title such as "permeability, k" may stand above plain numbers.
    std::string_view after = rest;
    for (std::size_t count = 0; !after.empty() && count < most_title_lines; ++count)
      if (const std::string_view row = take_line(after);
          row.find(trial) != row.npos && (has_content(row, number) || resembles_row(row, trial)))
        return true;
    return false;
  }

  bool resembles_row(const std::string_view line, const char between) const {
    const Row row = split_fields(line, between).value_or(Row());
    return chosen > 0 && chosen < row.size() && resembles_value(row[chosen]);
  }

  /// Whether a row's surplus fields lie after the chosen one for certain, as parts of a text.
  bool overflows_at_end(const Row &row) const {
    const std::size_t text =
        std::find_if_not(row.begin(), row.end(), resembles_value) - row.begin();
    return text > chosen && text < width && (text == chosen + 1 || text + 1 == width);
  }

  void take_value(const Row &row, const std::size_t line, Values &values) {
    const std::string_view field = chosen < row.size() ? row[chosen] : std::string_view();
    has_content(field, line);
    if (row.size() > width && lines.content == field && !overflows_at_end(row))
      lines.refuse(concat("has ", row.size(), " values for ", width,
                          " columns; write decimals with '.', and put text in quotes"));
    if (lines.has_slash && !lines.slash_in_digits && DataLines(rest, "").next())
      lines.refuse("the file goes on after a slash");
    // A percentage is no number with a comment.
    const bool is_share = field.substr(std::min(lines.content.size(), field.size())) == "%";
    read_field(std::string(is_share ? field : lines.content), separator, lines, values);
  }
};
} // namespace

Values parse_data_file(const std::string &bytes, const std::string &name, const std::string &column,
                       const std::uint64_t wanted) {
  const std::string text = normalize_text(bytes);
  if (const NamedColumn named(text, name, column); named.is_found()) {
    Values values = NamedColumn(named).read(false);
    if (Values more = values.total < wanted ? NamedColumn(named).read(true) : Values();
        more.total == wanted && wanted > 0)
      return more;
    return values;
  }
  const Punctuation punctuation(text, name);
  if (!punctuation.doubt.empty())
    throw InputError(punctuation.doubt +
                     " may be two values or have a decimal comma; write decimals "
                     "with '.', or put a space after each comma");
  DataLines lines(text, name);
  if (punctuation.separator != ' ')
    return read_table(lines, punctuation.separator);

  Values values;
  for (bool first = true; lines.next(); first = false) {
    if (first && is_title(lines.content))
      continue;
    values.read(lines.content, lines, false);
    if (lines.has_slash && lines.next())
      lines.refuse("the file goes on after a slash; choose one field with Cell data/Keyword");
  }
  return values;
}
} // namespace robindd::internal
