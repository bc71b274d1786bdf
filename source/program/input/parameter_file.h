#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace robindd::internal {
/// One `set` line, JSON value or `--set` argument.
struct Assignment {
  std::string key; ///< with its sections, as in "Mesh/Cells"
  std::string value;
  std::string origin;              ///< file and line, for messages
  std::filesystem::path directory; ///< where a relative path in the value starts
};

/// The assignments of a .prm or JSON file and of all that it includes, in order.
std::vector<Assignment> read_parameter_file(const std::filesystem::path &file);

/// The same for the contents of `file`, already read.
std::vector<Assignment> parse_parameter_file(const std::string &bytes,
                                             const std::filesystem::path &file);

/// The argument of `--set`.
Assignment parse_override(const std::string &argument);
} // namespace robindd::internal
