#pragma once

#include <robindd/export.h>

#include <array>
#include <cstddef>
#include <vector>

namespace robindd::internal {
struct NumberedPoint {
  std::array<float, 3> position;
  unsigned int number;
};

/// Reorders the points so that about `fraction` of them lie before the returned cut, across the
/// longest side of their bounding box. Points in one plane stay together where the balance allows,
/// so that a structured mesh is cut into boxes.
NumberedPoint *bisect(NumberedPoint *begin, NumberedPoint *end, double fraction);

/// A part for each of n points, by recursive bisection into `n_parts` or fewer.
ROBINDD_EXPORT std::vector<unsigned int> bisection_partition(const std::array<double, 3> *points,
                                                             std::size_t n, std::size_t n_parts);

/// Cells as lists of nodes. Two are neighbours if they share `n_common` nodes.
struct CellGraph {
  std::vector<int> starts = {0};
  std::vector<int> nodes;
  int n_common = 1;
};

/// A part for each cell, by METIS.
ROBINDD_EXPORT std::vector<unsigned int> metis_partition(const CellGraph &graph,
                                                         std::size_t n_parts);
} // namespace robindd::internal
