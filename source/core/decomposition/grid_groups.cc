#include "decomposition/grid_groups.h"

#include <robindd/internal/partition.h>

#include <cmath>

namespace robindd::internal {
namespace {
constexpr double most_excess = 4;

/// The distance between points that fill a box of this extent evenly, and lie on its faces too.
double spacing_of(const Center &extent, const double n) {
  double low = 0, high = *std::max_element(extent.begin(), extent.end());
  for (unsigned int halving = 0; halving < 50; ++halving) {
    const double h = (low + high) / 2;
    ((extent[0] / h + 1) * (extent[1] / h + 1) * (extent[2] / h + 1) > n ? low : high) = h;
  }
  return high;
}
} // namespace

std::vector<unsigned int> group_on_grid(const ElementPattern &pattern, const double size) {
  const BigVector<Center> &centers = pattern.centers;
  std::vector<unsigned int> groups(centers.size());
  if (groups.empty())
    return groups;
  Center low = centers[0], extent = {};
  for (unsigned int d = 0; d < 3; ++d) {
    for (const Center &center : centers)
      low[d] = std::min(low[d], center[d]);
    for (const Center &center : centers)
      extent[d] = std::max(extent[d], center[d] - low[d]);
  }
  const double h = spacing_of(extent, centers.size()),
               side = std::pow(size, 1. / pattern.space.dim);

  std::map<std::array<long, 3>, std::vector<unsigned int>> boxes;
  for (unsigned int e = 0; e < centers.size(); ++e) {
    std::array<long, 3> box = {};
    for (unsigned int d = 0; h > 0 && d < 3; ++d) {
      // The small terms keep a layer of a regular mesh from being cut in two.
      const double layers = extent[d] / h + 1,
                   count = std::max(1., std::floor(layers / side + 0.3));
      box[2 - d] = ((centers[e][d] - low[d]) / h + 0.503) / layers * count;
    }
    boxes[box].push_back(e);
  }

  unsigned int next = 0;
  std::vector<Center> points;
  for (const auto &[box, members] : boxes) {
    const std::size_t n_parts =
        members.size() > most_excess * size ? std::lround(members.size() / size) : 1;
    points.clear();
    for (const unsigned int e : members)
      points.push_back(centers[e]);
    const std::vector<unsigned int> parts =
        bisection_partition(points.data(), points.size(), n_parts);
    for (std::size_t k = 0; k < members.size(); ++k)
      groups[members[k]] = next + parts[k];
    next += n_parts;
  }
  return groups;
}
} // namespace robindd::internal
