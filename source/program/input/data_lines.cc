#include "input/data_lines.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace robindd::internal {
namespace {
constexpr const char *comma_advice = "; write decimals with '.' and separate values by white space";

bool starts_comment(const std::string_view line, const std::size_t i) {
  const char c = line[i];
  if (c == '#' && i > 1 && line.substr(i - 2, 2) == "1.")
    return false; // Windows programs print 1.#INF and 1.#QNAN
  // A spreadsheet's failed cell or percentage, taken for a comment, would shift all later values.
  if (c == '#')
    for (const std::string_view error : {"#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"})
      if (line.substr(i, error.size()) == error)
        return false;
  if (c == '%' && i > 0 && is_digit(line[i - 1]) && line.find_first_of(",;\"", i) == i + 1)
    return false;
  return c == '#' || c == '%' || c == '!' ||
         ((c == '-' || c == '/') && i + 1 < line.size() && line[i + 1] == c);
}
} // namespace

bool DataLines::next() {
  if (std::exchange(is_held, false))
    return true;
  while (!rest.empty()) {
    ++number;
    const std::string_view line = take_line(rest);
    const auto is_comment = [&](const std::size_t i) {
      // A deck's names may hold the signs that start a comment elsewhere.
      const bool is_text =
          is_deck && (line[i] == '/' ? !trim(line.substr(0, i)).empty() || trim(line) == "//"
                                     : line[i] != '-' && i > 0 && is_letter(line[i - 1]));
      return !is_text && starts_comment(line, i);
    };
    std::size_t end = 0;
    for (; end < line.size() && (line[end] > '/' || line[end] == ' ' || line[end] == '.' ||
                                 (!is_comment(end) && line[end] != '/'));
         ++end)
      if (const bool opens = line[end] == '\'' || (is_deck && line[end] == '"');
          opens && line.find(line[end], end + 1) != line.npos)
        end = line.find(line[end], end + 1);
    has_slash = end < line.size() && !is_comment(end);
    content = trim(line.substr(0, end));
    is_indented = content.data() != line.data();
    const auto is_between = [&](bool (*is_kind)(char)) {
      return has_slash && end > 0 && end + 1 < line.size() && is_kind(line[end - 1]) &&
             is_kind(line[end + 1]);
    };
    slash_in_digits = is_between(is_digit);
    slash_in_word = is_between(is_letter);
    if (has_slash || !content.empty())
      return true;
  }
  return false;
}

std::string_view DataLines::take_raw_line(const bool may_be_blank) {
  while (!rest.empty()) {
    ++number;
    if (const std::string_view line = trim(take_line(rest));
        line.empty() ? may_be_blank : line.substr(0, 2) != "--")
      return line;
  }
  return {};
}

bool may_have_decimal_comma(const std::string_view word) {
  const std::size_t comma = word.find(',');
  return comma != word.npos && comma > 0 && comma + 1 < word.size() && is_digit(word[comma - 1]) &&
         is_digit(word[comma + 1]) && word.find_first_of(",.*", comma + 1) == word.npos &&
         word.find('.') == word.npos;
}

void Values::add(const double value, const std::uint64_t count) {
  if (count != 1)
    repeats.emplace_back(values.size(), count);
  values.push_back(value);
  total += count;
}

void Values::read(std::string_view content, const DataLines &lines, const bool in_deck) {
  if (lines.slash_in_digits)
    lines.refuse("a slash between digits; write fractions as decimals");
  const bool has_commas = in_deck && content.find(',') != content.npos;
  for (std::string_view word = take_word(content); !word.empty(); word = take_word(content)) {
    if (!has_commas) {
      read_item(word, lines, in_deck);
      continue;
    }
    if (doubt.empty() && may_have_decimal_comma(word))
      doubt = concat(lines.place(), ": ", quote(word), " is not a finite number", comma_advice);
    for (const std::string &item : split(word, ','))
      if (!item.empty())
        read_item(item, lines, in_deck);
  }
}

void Values::read_item(const std::string_view item, const DataLines &lines, const bool in_deck) {
  std::uint64_t count = 1;
  std::string_view number = item;
  if (const std::size_t star = item.find('*'); star != item.npos) {
    const auto [end, error] = std::from_chars(item.data(), item.data() + star, count);
    if (error != std::errc() || end != item.data() + star || count == 0 || count > most_data_values)
      lines.refuse(concat("the repeat count in ", quote(item), " is not a whole number from 1 to ",
                          most_data_values));
    number.remove_prefix(star + 1);
  }
  const std::optional<double> value = number.empty() && in_deck ? NAN : to_number(number);
  if (!value)
    lines.refuse(quote(item) + " is not a finite number" +
                 (item.find(',') != item.npos ? comma_advice : ""));
  if (total + count > most_data_values)
    lines.refuse(concat("more than ", most_data_values, " values"));
  add(*value, count);
}

std::vector<double> &Values::expand_to(const std::uint64_t count) {
  if (!repeats.empty())
    values = expand(0, total);
  repeats.clear();
  values.resize(total = std::max(total, count), NAN);
  return values;
}

std::vector<double> Values::expand(const std::uint64_t first, const std::uint64_t count) const {
  std::vector<double> all;
  all.reserve(count);
  auto repeat = repeats.begin();
  std::uint64_t end = 0;
  for (std::size_t i = 0; i < values.size() && all.size() < count; ++i)
    for (end += repeat != repeats.end() && repeat->first == i ? repeat++->second : 1;
         first + all.size() < end && all.size() < count;)
      all.push_back(values[i]);
  all.resize(count, NAN);
  return all;
}

bool Values::has_defaults() const {
  return std::any_of(values.begin(), values.end(), [](const double x) { return std::isnan(x); });
}

bool Values::are_all(const double value) const {
  return std::all_of(values.begin(), values.end(),
                     [&](const double x) { return x == value || std::isnan(x); });
}
} // namespace robindd::internal
