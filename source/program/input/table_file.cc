#include "input/table_file.h"

#include "input/text_file.h"

#include <robindd/exceptions.h>

#include <csv.h>

#include <algorithm>

namespace robindd::internal {
namespace {
constexpr std::size_t most_lines_in_a_row = 100;

/// As in 1.400, or -12.000.
bool may_group_thousands(const std::string &field) {
  const std::size_t first = field.find_first_not_of("+-"), point = field.find('.');
  return point != field.npos && point > first && point <= first + 3 && field[first] != '0' &&
         field.size() == point + 4 && is_digit(field.back()) &&
         field.find_first_of("eE") == field.npos;
}

std::string without_brackets(const std::string_view line) {
  std::string rest;
  int depth = 0;
  for (const char c : line) {
    depth += c == '(' || c == '[' ? 1 : 0;
    if (depth == 0)
      rest += c;
    depth -= depth > 0 && (c == ')' || c == ']') ? 1 : 0;
  }
  return rest;
}

/// A quotation mark that neither starts nor ends a field is an error, or text, or all of them are.
enum class Quotes { strict, lenient, none };

struct Fields {
  std::vector<std::string> all;
  bool has_stray_quote = false, has_open_quote = false;

  Fields(std::string_view line, const char separator, const Quotes quotes) {
    std::string spaced;
    if (separator == ' ') {
      for (std::string_view word = take_word(line); !word.empty(); word = take_word(line))
        spaced.append(word).push_back(' ');
      line = trim(spaced);
    }
    csv_parser parser;
    csv_init(&parser, quotes == Quotes::lenient ? 0 : CSV_STRICT | CSV_STRICT_FINI);
    csv_set_delim(&parser, separator);
    csv_set_quote(&parser, quotes == Quotes::none ? '\n' : '"');
    const auto take = [](void *field, const std::size_t size, void *to) {
      static_cast<std::vector<std::string> *>(to)->emplace_back(
          trim({static_cast<const char *>(field), size}));
    };
    has_stray_quote =
        csv_parse(&parser, line.data(), line.size(), take, nullptr, &all) != line.size();
    has_open_quote = !has_stray_quote && csv_fini(&parser, take, nullptr, &all) != 0;
    csv_free(&parser);
    while (!all.empty() && all.back().empty())
      all.pop_back();
  }

  std::optional<std::vector<std::string>> if_valid() && {
    return has_stray_quote || has_open_quote ? std::nullopt : std::optional(std::move(all));
  }
};

bool have_numbers_alike(const std::vector<std::string> &a, const std::vector<std::string> &b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const auto &x, const auto &y) {
    return to_number(x).has_value() == to_number(y).has_value();
  });
}

bool opens_quote(const std::string &field) {
  return field.rfind('"', 0) == 0 && std::count(field.begin(), field.end(), '"') % 2 == 1;
}
} // namespace

std::optional<std::vector<std::string>> split_fields(const std::string_view line,
                                                     const char separator) {
  return Fields(line, separator, Quotes::strict).if_valid();
}

std::vector<std::string> split_header(const std::string_view line, const char separator) {
  return split_fields(without_brackets(line), separator).value_or(std::vector<std::string>());
}

std::optional<std::vector<std::string>> split_row(std::string_view line, const char separator,
                                                  const std::size_t width, std::string_view &rest,
                                                  std::size_t &number) {
  Fields fields(line, separator, Quotes::strict);
  if (line.find('"') == line.npos)
    return std::move(fields.all);
  const std::vector<std::string> plain = Fields(line, separator, Quotes::none).all;
  // Ditto marks.
  if (plain.size() == width && std::count(plain.begin(), plain.end(), "\"") > 0)
    return plain;
  // An inch mark, or a quoted word in a longer text.
  if (fields.has_stray_quote) {
    const std::vector<std::string> lenient = Fields(line, separator, Quotes::lenient).all;
    if (lenient.size() == width || lenient.size() == plain.size())
      return lenient;
    return std::none_of(plain.begin(), plain.end(), opens_quote) ? std::optional(plain)
                                                                 : std::nullopt;
  }
  for (std::size_t count = 0; fields.has_open_quote && !rest.empty() && count < most_lines_in_a_row;
       ++count, ++number) {
    const std::string_view next = take_line(rest);
    // Each line would be a row by itself.
    if (plain.size() == width &&
        have_numbers_alike(plain, Fields(next, separator, Quotes::none).all))
      return std::nullopt;
    line = {line.data(), std::size_t(next.data() + next.size() - line.data())};
    fields = Fields(line, separator, Quotes::strict);
  }
  return std::move(fields).if_valid();
}

Table::Table(const std::string &bytes, std::string given_name,
             const std::vector<std::string> &required)
    : name(std::move(given_name)) {
  const std::string contents = normalize_text(bytes);
  std::string_view rest = contents;
  for (std::size_t number = 1; !rest.empty() && (header_line > 0 || number <= most_title_lines);
       ++number)
    if (const std::string_view line = take_line(rest); trim(line).substr(0, 1) == "#") {
      if (header_line > 0 &&
          split_fields(line, separator).value_or(std::vector<std::string>()).size() ==
              columns.size())
        remarks_like_rows.push_back(place_of_line(number));
    } else if (header_line > 0)
      take_row(line, rest, number);
    else if (take_header(line, required))
      header_line = number;
  if (header_line == 0)
    throw InputError(concat(name, ":1: needs a first row that names the columns, among them ",
                            join(required, ", ")));
  for (std::size_t c = 0; c < columns.size(); ++c)
    if (!columns[c].empty() && std::count(columns.begin(), columns.end(), columns[c]) > 1)
      throw InputError(place_of_header() + ": has two columns named " + quote(columns[c]));
  if (rows.empty())
    throw InputError(place_of_header() + ": no row follows the names of the columns");
}

bool Table::take_header(const std::string_view line, const std::vector<std::string> &required) {
  for (const char trial : {';', '\t', ',', ' '}) {
    separator = trial;
    columns = split_header(line, separator);
    if (columns.size() > 1 && std::all_of(required.begin(), required.end(),
                                          [&](const std::string &column) { return find(column); }))
      return true;
  }
  return false;
}

void Table::take_row(const std::string_view line, std::string_view &rest, std::size_t &last_line) {
  const std::size_t number = last_line;
  std::optional<std::vector<std::string>> fields =
      split_row(line, separator, columns.size(), rest, last_line);
  if (!fields)
    throw InputError(place_of_line(number) + ": a quotation mark is out of place");
  if (fields->size() > columns.size())
    throw InputError(concat(place_of_line(number), ": has ", fields->size(), " values for ",
                            columns.size(), " columns",
                            separator == ',' ? "; write decimals with '.'" : ""));
  for (const std::string &field : *fields)
    has_decimal_points |=
        field.find('.') != field.npos && !may_group_thousands(field) && to_number(field);
  if (!fields->empty())
    rows.push_back({number, std::move(*fields)});
}

std::optional<std::size_t> Table::find(const std::string &column) const {
  auto found = std::find(columns.begin(), columns.end(), column);
  if (found == columns.end())
    found = std::find_if(columns.begin(), columns.end(),
                         [&](const std::string &own) { return fold(own) == column; });
  return found != columns.end() ? std::optional(found - columns.begin()) : std::nullopt;
}

const std::string &Table::text(const std::size_t row, const std::size_t column) const {
  const std::vector<std::string> &fields = rows[row].fields;
  if (column >= fields.size() || fields[column].empty())
    refuse(row, "has no value for " + quote(columns[column]));
  return fields[column];
}

double Table::number(const std::size_t row, const std::size_t column) const {
  std::string field = text(row, column);
  if (separator == ';' && !has_decimal_points && may_group_thousands(field))
    refuse(row, "the point in " + quote(field) +
                    " may be a decimal one or may group thousands; write plain numbers, or "
                    "decimals with ','");
  if (const std::size_t comma = field.find(','); comma != field.npos) {
    if (field.find('.') != field.npos || (separator != ';' && field.size() == comma + 4))
      refuse(row, "the comma in " + quote(field) +
                      " may be a decimal one or may group thousands; write plain numbers with '.'");
    field[comma] = '.';
  }
  const std::optional<double> value = to_number(field);
  if (!value)
    refuse(row, concat(quote(text(row, column)), " in the column ", quote(columns[column]),
                       " is not a finite number"));
  return *value;
}

void Table::refuse(const std::size_t row, const std::string &cause) const {
  throw InputError(place(row) + ": " + cause);
}
} // namespace robindd::internal
