#pragma once

#include "input/data_lines.h"

namespace robindd::internal {
/// Reads plain numbers, or a table as a spreadsheet saves it. If the table's first row names
/// `column`, only that is read, and the others may hold anything. Rows whose text starts as a
/// comment does count if they make up the `wanted` number. `name` is the file's, for messages.
Values parse_data_file(const std::string &bytes, const std::string &name, const std::string &column,
                       std::uint64_t wanted = 0);
} // namespace robindd::internal
