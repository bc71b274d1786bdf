#pragma once

#include "input/parameters.h"

namespace robindd::internal {
/// Loads the plugins that the input names, declares every key, and sets those of the file, if one
/// is named, and then the overrides.
Parameters make_parameters(const std::string &file_name, const std::vector<Assignment> &overrides,
                           const Warn &warn);

/// The parameters as a file that works from any directory.
std::string print_used(Parameters parameters);
} // namespace robindd::internal
