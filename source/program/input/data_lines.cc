#include "input/data_lines.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace robindd::internal {
namespace {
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
    std::size_t end = 0;
    for (;
         end < line.size() && (line[end] > '/' || (!starts_comment(line, end) && line[end] != '/'));
         ++end)
      if (const std::size_t close = line[end] == '\'' ? line.find('\'', end + 1) : line.npos;
          close != line.npos)
        end = close;
    has_slash = end < line.size() && !starts_comment(line, end);
    content = trim(line.substr(0, end));
    slash_in_digits = has_slash && end > 0 && end + 1 < line.size() && is_digit(line[end - 1]) &&
                      is_digit(line[end + 1]);
    if (has_slash || !content.empty())
      return true;
  }
  return false;
}

std::string_view DataLines::take_raw_line() {
  std::string_view line;
  for (; (line.empty() || line.substr(0, 2) == "--") && !rest.empty(); ++number)
    line = trim(take_line(rest));
  return line;
}

void Values::add(const double value, const std::uint64_t count) {
  if (count != 1)
    repeats.emplace_back(values.size(), count);
  values.push_back(value);
  total += count;
}

void Values::read(std::string_view content, const DataLines &lines, const bool with_defaults) {
  if (lines.slash_in_digits)
    lines.refuse("a slash between digits; write fractions as decimals");
  for (std::string_view word = take_word(content); !word.empty(); word = take_word(content)) {
    std::uint64_t count = 1;
    std::string_view number = word;
    if (const std::size_t star = word.find('*'); star != word.npos) {
      const auto [end, error] = std::from_chars(word.data(), word.data() + star, count);
      if (error != std::errc() || end != word.data() + star || count == 0 ||
          count > most_data_values)
        lines.refuse(concat("the repeat count in ", quote(word),
                            " is not a whole number from 1 to ", most_data_values));
      number.remove_prefix(star + 1);
    }
    const std::optional<double> value = number.empty() && with_defaults ? NAN : to_number(number);
    if (!value)
      lines.refuse(quote(word) + " is not a finite number" +
                   (word.find(',') != word.npos
                        ? "; write decimals with '.' and separate values by white space"
                        : ""));
    if (total + count > most_data_values)
      lines.refuse(concat("more than ", most_data_values, " values"));
    add(*value, count);
  }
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
