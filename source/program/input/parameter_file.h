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

/// A parameter file after the pass that goes before ParameterHandler. That pass keeps each
/// statement's file and line, and takes what the handler does not: any letter case, keys with
/// their sections, includes relative to the file, and in JSON lists and comments.
struct ParameterFile {
  std::filesystem::path path;
  std::vector<Assignment> assignments;
  /// An XML file goes to the handler whole.
  std::string xml;
};

ParameterFile read_parameter_file(const std::filesystem::path &file);

/// The same for the contents of `file`, already read.
ParameterFile parse_parameter_file(const std::string &bytes, const std::filesystem::path &file);

/// The argument of `--set`.
Assignment parse_override(const std::string &argument);

/// A name as ParameterHandler writes it in JSON and XML, with _20 for a space and so on.
std::string unmangle(const std::string &name);
} // namespace robindd::internal
