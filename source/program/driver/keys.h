#pragma once

#include "input/parameters.h"

namespace robindd::internal {
/// Loads the plugins that the assignments name, declares every key, and sets those of the file
/// and then the overrides.
Parameters make_parameters(const std::vector<Assignment> &from_file,
                           const std::vector<Assignment> &overrides, const Warn &warn);

/// The parameters as a file that works from any directory.
std::string print_used(Parameters parameters);
} // namespace robindd::internal
