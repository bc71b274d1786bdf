#pragma once

#include <deal.II/base/point.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace robindd::internal {
/// A cell by its corners, with or without a triangulation.
template <int dim>
struct PlainCell {
  unsigned int material = 0, n_vertices = 0;
  std::array<dealii::Point<dim>, 1U << dim> vertices = {};

  PlainCell() = default;
  template <typename Iterator>
  explicit PlainCell(const Iterator &cell)
      : material(cell->material_id()), n_vertices(cell->n_vertices()) {
    for (unsigned int v = 0; v < n_vertices; ++v)
      vertices[v] = cell->vertex(v);
  }

  bool is_simplex() const { return n_vertices == dim + 1; }
  dealii::Point<dim> center() const {
    dealii::Point<dim> sum;
    for (unsigned int v = 0; v < n_vertices; ++v)
      sum += vertices[v];
    return sum * (1. / n_vertices);
  }
  /// The least and the greatest distance between two corners.
  std::pair<double, double> distances() const {
    double least = HUGE_VAL, most = 0;
    for (unsigned int v = 0; v < n_vertices; ++v)
      for (unsigned int w = 0; w < v; ++w) {
        least = std::min(least, vertices[v].distance_square(vertices[w]));
        most = std::max(most, vertices[v].distance_square(vertices[w]));
      }
    return {std::sqrt(least), std::sqrt(most)};
  }
};
} // namespace robindd::internal
