#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// A group for each of a rank's elements, of about `size`. The groups are the boxes of one grid, so
/// that neighbours meet along whole faces and edges, which those of a bisection do not. A box that
/// holds far more is bisected.
std::vector<unsigned int> group_on_grid(const ElementPattern &pattern, double size);
} // namespace robindd::internal
