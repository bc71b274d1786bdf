#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// A surface by the integral of its normal, and its centroid as seen along that.
struct Facet {
  Coordinates area = {}, centroid = {};
};

/// The measures of a cell with straight edges. Its sides are in MeshData's order, and may be warped
/// or have no area. Places are relative to `origin`, which keeps the digits of map coordinates.
struct CellShape {
  struct Side : Facet {
    /// The mean of its corners.
    Coordinates middle = {};
  };

  unsigned int dim = 3;
  bool simplex = false;
  Coordinates origin = {};
  std::array<Coordinates, 8> corners = {};

  std::array<Side, 6> sides;
  /// Negative for a hypercube that is turned over.
  double volume = 0;
  Coordinates middle = {}, centroid = {};

  CellShape() = default;
  /// A hexahedron.
  explicit CellShape(const std::array<Coordinates, 8> &points);
  /// Returns false if the cell is the last one shifted, as in a box, which spares the measures.
  bool reinit(const MeshData &mesh, std::size_t cell);

  unsigned int n_corners() const { return simplex ? dim + 1 : 1U << dim; }
  unsigned int n_sides() const { return simplex ? dim + 1 : 2 * dim; }
  /// Of a hypercube: from the middle of the lower side across an axis to that of the upper.
  Coordinates span(const unsigned int axis) const {
    return sides[2 * axis + 1].middle - sides[2 * axis].middle;
  }

private:
  void measure();
  void measure_simplex_side(unsigned int f);
  void measure_segment(unsigned int f);
  void measure_quadrilateral(unsigned int f);
};

/// `a` lies opposite `d`, and the area points along (b - a) x (c - a).
inline CellShape::Side bilinear_side(const Coordinates &a, const Coordinates &b,
                                     const Coordinates &c, const Coordinates &d) {
  const Coordinates along_s = 0.5 * (b - a + (d - c)), along_t = 0.5 * (c - a + (d - b)),
                    twist = d - c - (b - a), area = cross(along_s, along_t);
  CellShape::Side side;
  side.area = area;
  side.centroid = side.middle = 0.25 * (a + b + c + d);
  // The area's density is linear along each of the two directions.
  if (const double square = dot(area, area); square > 0 && twist != Coordinates{})
    side.centroid +=
        1 / (12 * square) *
        (dot(cross(along_s, twist), area) * along_s + dot(cross(twist, along_t), area) * along_t);
  return side;
}
} // namespace robindd::internal
