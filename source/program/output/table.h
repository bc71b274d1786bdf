#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace robindd::internal {
using Row = std::vector<std::string>;

/// Quotes where needed. Text that a spreadsheet would take for a formula gets an apostrophe.
void write_csv(std::ostream &out, const std::vector<Row> &rows);
/// With the columns aligned.
void print_table(std::ostream &out, const std::vector<Row> &rows);
} // namespace robindd::internal
