#include "mesh/cell_shape.h"

namespace robindd::internal {
CellShape::CellShape(const std::array<Coordinates, 8> &points) : origin(points[0]) {
  for (unsigned int v = 1; v < 8; ++v)
    corners[v] = points[v] - origin;
  measure();
}

bool CellShape::reinit(const MeshData &mesh, const std::size_t cell) {
  constexpr double rounding = 1e-12;
  dim = mesh.dim;
  simplex = mesh.simplex;
  const unsigned int *vertices = mesh.cell(cell);
  origin = mesh.vertices[vertices[0]];
  std::array<Coordinates, 8> offsets;
  unsigned int n_differences = 0;
  for (unsigned int v = 1; v < n_corners(); ++v) {
    offsets[v] = mesh.vertices[vertices[v]] - origin;
    for (unsigned int d = 0; d < 3; ++d)
      n_differences +=
          std::abs(offsets[v][d] - corners[v][d]) > rounding * std::abs(corners[v][d]) ? 1 : 0;
  }
  if (n_differences == 0)
    return false;
  std::copy(offsets.begin() + 1, offsets.begin() + n_corners(), corners.begin() + 1);
  measure();
  return true;
}

void CellShape::measure_simplex_side(const unsigned int f) {
  const auto corner = [&](const unsigned int k) { return corners[(f + k) % (dim + 1)]; };
  Side &side = sides[f];
  side.centroid = side.middle = 1. / dim * ((dim + 1.) * middle - corners[f]);
  side.area =
      cross(corner(2) - corner(1), dim == 2 ? unit_triad[2] : 0.5 * (corner(3) - corner(1)));
  if (dot(side.area, side.middle - corners[f]) < 0)
    side.area = -1 * side.area;
}

void CellShape::measure_segment(const unsigned int f) {
  const unsigned int axis = f / 2, first = f % 2 << axis;
  const Coordinates &from = corners[first], &to = corners[first + (2 >> axis)];
  sides[f].centroid = sides[f].middle = 0.5 * (from + to);
  sides[f].area = (f % 2 != axis ? 1 : -1) * cross(to - from, unit_triad[2]);
}

void CellShape::measure_quadrilateral(const unsigned int f) {
  const unsigned int axis = f / 2, first = f % 2 << axis, s = 1U << (axis + 1) % 3,
                     t = 1U << (axis + 2) % 3;
  sides[f] =
      bilinear_side(corners[first], corners[first + s], corners[first + t], corners[first + s + t]);
  sides[f].area = (f % 2 == 1 ? 1 : -1) * sides[f].area;
}

void CellShape::measure() {
  middle = {};
  for (unsigned int v = 1; v < n_corners(); ++v)
    middle += corners[v];
  middle = 1. / n_corners() * middle;
  if (!simplex && dim == 3) {
#pragma GCC unroll 6
    for (unsigned int f = 0; f < 6; ++f)
      measure_quadrilateral(f);
  } else
    for (unsigned int f = 0; f < n_sides(); ++f)
      simplex ? measure_simplex_side(f) : measure_segment(f);

  // By the cones from the middle over the sides.
  double sum = 0;
  Coordinates moment = {};
  for (unsigned int f = 0; f < n_sides(); ++f) {
    const double cone = dot(sides[f].area, sides[f].middle - middle);
    sum += cone;
    moment += cone * (sides[f].centroid - middle);
  }
  volume = sum / dim;
  centroid = sum != 0 ? middle + dim / ((dim + 1) * sum) * moment : middle;
}
} // namespace robindd::internal
