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

Values read_table(DataLines &lines, const char separator, const std::string &column) {
  Values values;
  std::size_t chosen = 0;
  Row header;
  while (lines.next()) {
    std::optional<Row> fields = split_fields(lines.content, separator);
    if (!fields)
      lines.refuse("a quotation mark is out of place");
    Row &row = *fields;
    if (values.total == 0 && !row.empty() &&
        std::all_of(row.begin(), row.end(),
                    [](const std::string &field) { return is_title(field); })) {
      header = row;
      const auto named = std::find_if(row.begin(), row.end(), [&](const std::string &field) {
        return fold(field) == fold(column);
      });
      chosen = named - row.begin();
      continue;
    }
    const bool has_column = header.size() > 1 && chosen < header.size();
    if (!has_column && row.size() > 1 && row.size() == header.size())
      lines.refuse("the table has the columns " + quote(join(header, ", ")) +
                   "; name one in Cell data/Names, or leave that row out");
    if (has_column && !row.empty())
      row = {chosen < row.size() ? row[chosen] : ""};
    if (lines.has_slash && !lines.slash_in_digits && DataLines(lines).next())
      lines.refuse("the file goes on after a slash");
    for (const std::string &field : row)
      read_field(field, separator, lines, values);
  }
  return values;
}
} // namespace

Values parse_data_file(const std::string &bytes, const std::string &name,
                       const std::string &column) {
  const std::string text = normalize_text(bytes);
  const Punctuation punctuation(text, name);
  if (!punctuation.doubt.empty())
    throw InputError(punctuation.doubt +
                     " may be two values or have a decimal comma; write decimals "
                     "with '.', or put a space after each comma");
  DataLines lines(text, name);
  if (punctuation.separator != ' ')
    return read_table(lines, punctuation.separator, column);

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
