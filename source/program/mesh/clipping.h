#pragma once

#include "mesh/cell_shape.h"

#include <functional>

namespace robindd::internal {
/// What lies between two lines on the surface that two pillars span. A line is given by its depths
/// on the pillars, which are infinite if it bounds nothing.
struct Band {
  using Line = std::array<double, 2>;
  Line top, bottom;

  bool has_area() const { return top != bottom; }
  bool lies_above(const Band &other) const {
    return bottom[0] <= other.top[0] && bottom[1] <= other.top[1];
  }
};

/// The part of a finite band that lies in another: a convex polygon in the depth and in s, which
/// runs from 0 on the first pillar to 1 on the second.
class Overlap {
public:
  Overlap(const Band &finite, const Band &other);

  /// Its area in those coordinates.
  double mean_height() const;
  /// In space. `point(pillar, depth)` is on one of the two. The area points along the product of
  /// the way to the second pillar and the way down.
  Facet facet(const std::function<Coordinates(unsigned int, double)> &point) const;

private:
  struct Corner {
    double s, depth;
  };
  std::array<Corner, 16> corners;
  unsigned int n = 4;

  /// Keeps what is below the line, for the sign 1, or above it.
  void clip(const Band::Line &line, double sign);
};
} // namespace robindd::internal
