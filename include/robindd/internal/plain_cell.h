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
  /// Of a simplex or a hypercube. deal.II's loses its digits in map coordinates.
  double volume() const {
    const auto &v = vertices;
    if constexpr (dim == 2)
      return std::abs(cross_product_2d(v[is_simplex() ? 1 : 3] - v[0]) * (v[2] - v[1])) / 2;
    else {
      const auto triple = [](const auto &a, const auto &b, const auto &c) {
        return cross_product_3d(a, b) * c;
      };
      if (is_simplex())
        return std::abs(triple(v[1] - v[0], v[2] - v[0], v[3] - v[0])) / 6;
      return std::abs(triple(v[7] - v[1] + (v[6] - v[0]), v[7] - v[2], v[3] - v[0]) +
                      triple(v[6] - v[0], v[7] - v[2] + (v[5] - v[0]), v[7] - v[4]) +
                      triple(v[7] - v[1], v[5] - v[0], v[7] - v[4] + (v[3] - v[0]))) /
             12;
    }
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
