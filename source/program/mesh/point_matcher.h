#pragma once

#include "mesh/mesh_data.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
/// Finds points that agree up to rounding, by their order along a direction that no mesh follows.
class PointMatcher {
public:
  explicit PointMatcher(std::vector<Coordinates> all) : points(std::move(all)) {
    order.reserve(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      order.emplace_back(along(points[i]), i);
    std::sort(order.begin(), order.end());
  }

  static constexpr std::size_t none = -1;

  /// The nearest point within `reach`, other than number `but`, or `none`.
  std::size_t find(const Coordinates &point, double reach, const std::size_t but = none) const {
    const double key = along(point);
    reach += 1e-14 * (std::abs(point[0]) + std::abs(point[1]) + std::abs(point[2]));
    std::size_t found = none;
    for (auto entry =
             std::lower_bound(order.begin(), order.end(), std::pair(key - reach, std::size_t(0)));
         entry != order.end() && entry->first <= key + reach; ++entry) {
      const Coordinates &other = points[entry->second];
      if (const double distance =
              std::hypot(other[0] - point[0], other[1] - point[1], other[2] - point[2]);
          distance <= reach && entry->second != but) {
        found = entry->second;
        reach = distance;
      }
    }
    return found;
  }

  const std::vector<Coordinates> points;

private:
  std::vector<std::pair<double, std::size_t>> order;

  static double along(const Coordinates &p) {
    return 0.7548776662466927 * p[0] + 0.5698402909980532 * p[1] + 0.3183098861837907 * p[2];
  }
};
} // namespace robindd::internal
