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
  std::size_t find(const Coordinates &point, const double reach,
                   const std::size_t but = none) const {
    std::pair<double, std::size_t> nearest = {HUGE_VAL, none};
    for_points_near(point, reach, [&](const std::size_t k, const double distance) {
      nearest = k != but && distance <= nearest.first ? std::pair(distance, k) : nearest;
    });
    return nearest.second;
  }

  /// The lowest number of a point within `reach`, or `none`.
  std::size_t first_within(const Coordinates &point, const double reach) const {
    std::size_t first = none;
    for_points_near(point, reach, [&](const std::size_t k, double) { first = std::min(first, k); });
    return first;
  }

  static double along(const Coordinates &p) {
    return 0.7548776662466927 * p[0] + 0.5698402909980532 * p[1] + 0.3183098861837907 * p[2];
  }

  const std::vector<Coordinates> points;

private:
  std::vector<std::pair<double, std::size_t>> order;

  template <typename Take>
  void for_points_near(const Coordinates &point, double reach, const Take &take) const {
    const double key = along(point);
    reach += 1e-14 * (std::abs(point[0]) + std::abs(point[1]) + std::abs(point[2]));
    for (auto entry =
             std::lower_bound(order.begin(), order.end(), std::pair(key - reach, std::size_t(0)));
         entry != order.end() && entry->first <= key + reach; ++entry) {
      const Coordinates &other = points[entry->second];
      if (const double distance =
              std::hypot(other[0] - point[0], other[1] - point[1], other[2] - point[2]);
          distance <= reach)
        take(entry->second, distance);
    }
  }
};
} // namespace robindd::internal
