#pragma once

#include <robindd/internal/text.h>

namespace robindd::internal {
constexpr std::size_t largest_table = std::size_t(256) << 20, most_title_lines = 100;

/// The trimmed fields of one line of a table, without the empty ones at its end. Nothing if a
/// quotation mark is out of place.
std::optional<std::vector<std::string>> split_fields(std::string_view line, char separator);

/// The names of the columns, without units in brackets.
std::vector<std::string> split_header(std::string_view line, char separator);

/// The fields of a row that may hold any text: a quotation mark inside a field, or line breaks
/// inside quotes. It takes those further lines from `rest`, which follows `line`, and counts them.
/// Nothing if the header's `width` leaves in doubt what a quotation mark means.
std::optional<std::vector<std::string>> split_row(std::string_view line, char separator,
                                                  std::size_t width, std::string_view &rest,
                                                  std::size_t &number);

/// A table with named columns, as a spreadsheet saves it or a user types it.
class Table {
public:
  /// The header is the first line that has all the `required` columns. Titles may come before it.
  /// `name` is the file's, for messages.
  Table(const std::string &bytes, std::string name, const std::vector<std::string> &required);

  /// Without a unit in brackets after them.
  std::vector<std::string> columns;
  /// The places of the lines that start with # and have a field for each column.
  std::vector<std::string> remarks_like_rows;

  std::size_t n_rows() const { return rows.size(); }
  /// In lower case, or else in any.
  std::optional<std::size_t> find(const std::string &column) const;

  /// Both refuse an empty field.
  const std::string &text(std::size_t row, std::size_t column) const;
  double number(std::size_t row, std::size_t column) const;

  /// The file and line.
  std::string place(const std::size_t row) const { return place_of_line(rows[row].line); }
  std::string place_of_header() const { return place_of_line(header_line); }
  [[noreturn]] void refuse(std::size_t row, const std::string &cause) const;

private:
  struct Row {
    std::size_t line;
    std::vector<std::string> fields;
  };
  std::string name;
  char separator = ',';
  /// Whether some number shows that a point groups no thousands.
  bool has_decimal_points = false;
  std::size_t header_line = 0;
  std::vector<Row> rows;

  std::string place_of_line(const std::size_t line) const { return concat(name, ":", line); }
  bool take_header(std::string_view line, const std::vector<std::string> &required);
  void take_row(std::string_view line, std::string_view &rest, std::size_t &last_line);
};
} // namespace robindd::internal
