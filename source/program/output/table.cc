#include "output/table.h"

#include <robindd/internal/text.h>

#include <iomanip>

namespace robindd::internal {
void write_csv(std::ostream &out, const std::vector<Row> &rows) {
  for (Row row : rows) {
    for (std::string &field : row) {
      if (field.find_first_of("=+-@") == 0 && !to_number(field))
        field.insert(0, "'");
      if (field.find_first_of(",;\t\"\n\r") != field.npos)
        field = concat(std::quoted(field, '"', '"'));
    }
    out << join(row, ",") << '\n';
  }
}

void print_table(std::ostream &out, const std::vector<Row> &rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row &row : rows)
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], row[c].size());
  for (const Row &row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c)
      out << std::setw(widths[c] + 2) << row[c];
    out << '\n';
  }
}
} // namespace robindd::internal
