#pragma once

#include <deal.II/base/point.h>

#include <array>

namespace robindd::internal {
/// deal.II's edges of a tetrahedron; a triangle has the first three.
constexpr unsigned int edge_vertices[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};

/// What the elements of the lowest order need to know of a cell.
template <int dim>
struct SimplexGeometry {
  std::array<dealii::Point<dim>, dim + 1> vertices;
  /// dim! times the volume.
  double jacobian;
  /// The flux of each face's shape function out of the cell: 1 or -1.
  std::array<double, dim + 1> outflow;
  /// Of each vertex, in the lexicographic order of their coordinates.
  std::array<unsigned int, dim + 1> place = {};

  template <typename CellIterator>
  explicit SimplexGeometry(const CellIterator &cell) {
    for (unsigned int v = 0; v <= dim; ++v)
      vertices[v] = cell->vertex(v);
    dealii::Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = vertices[d + 1] - vertices[0];
    const double signed_jacobian = dealii::determinant(edges);
    jacobian = std::abs(signed_jacobian);

    // With the vertices in lexicographic order, the faces' orientations alternate.
    unsigned int flips = signed_jacobian < 0;
    for (unsigned int a = 0; a <= dim; ++a)
      for (unsigned int b = a + 1; b <= dim; ++b) {
        const bool reversed = std::lexicographical_compare(&vertices[b][0], &vertices[b][0] + dim,
                                                           &vertices[a][0], &vertices[a][0] + dim);
        ++place[reversed ? a : b];
        flips += reversed;
      }
    for (unsigned int f = 0; f <= dim; ++f)
      outflow[f] = (flips + place[opposite(f)]) % 2 == 0 ? 1 : -1;
  }

  static constexpr unsigned int opposite(const unsigned int face) {
    return dim == 2 ? (face + 2) % 3 : 3 - face;
  }

  /// A face's shape function is this times (x - opposite vertex).
  double slope(const unsigned int face) const { return outflow[face] * (dim - 1) / jacobian; }
};
} // namespace robindd::internal
