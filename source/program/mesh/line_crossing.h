#pragma once

#include "mesh/coordinates.h"

#include <robindd/internal/plain_cell.h>

#include <vector>

namespace robindd::internal {
/// A straight line, as the third axis of a right-handed frame.
struct Line {
  Coordinates origin;
  Triad frame;

  /// An upright one has the coordinates' own axes.
  static Line through(const Coordinates &from, const Coordinates &direction);

  Coordinates at(const double distance) const { return origin + distance * frame[2]; }
  Coordinates local(const Coordinates &point) const { return frame * (point - origin); }
};

/// From and to, as distances along a line.
using Stretch = std::pair<double, double>;

/// Whether a stretch of the line meets a box.
bool meets(const Line &line, Stretch stretch, const Coordinates &low, const Coordinates &high);

/// The parts of a stretch that lie in a cell, whose faces may be warped. In 2D the line is upright,
/// and the cell has no top or bottom.
template <int dim>
std::vector<Stretch> parts_in(const PlainCell<dim> &cell, const Line &line, Stretch stretch);
} // namespace robindd::internal
