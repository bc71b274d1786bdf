#pragma once

#include "input/data_lines.h"

namespace robindd::internal {
/// Reads plain numbers, or a table as a spreadsheet saves it. If the table's first row names
/// `column`, only that is read. `name` is the file's, for messages.
Values parse_data_file(const std::string &bytes, const std::string &name,
                       const std::string &column);
} // namespace robindd::internal
