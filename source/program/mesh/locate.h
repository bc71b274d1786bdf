#pragma once

#include <robindd/input.h>
#include <robindd/internal/dealii_version.h>

#include <optional>

namespace robindd::internal {
/// The map from the reference cell onto a cell with straight edges, relative to its first vertex.
template <int dim>
class CellMap {
public:
  explicit CellMap(const PlainCell<dim> &cell)
      : shape(cell.is_simplex() ? dealii::ReferenceCells::get_simplex<dim>()
                                : dealii::ReferenceCells::get_hypercube<dim>()),
        origin(cell.vertices[0]) {
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      corners[v] = cell.vertices[v] - origin;
  }

  /// Row d is the derivative along reference axis d.
  dealii::Tensor<2, dim> edges(const dealii::Point<dim> &reference) const {
    dealii::Tensor<2, dim> rows;
    for (unsigned int d = 0; d < dim; ++d)
      rows[d] = offset(reference + dealii::Point<dim>::unit_vector(d)) - offset(reference);
    return rows;
  }

  /// By Newton's method. Outside a distorted cell that may fail, and gives a point outside.
  dealii::Point<dim> reference_of(const dealii::Point<dim> &point) const {
    dealii::Point<dim> reference = middle();
    for (unsigned int count = 0; count < 30; ++count) {
      const dealii::Tensor<1, dim> step =
          (point - origin - offset(reference)) * invert(edges(reference));
      if (shape.is_simplex() || step.norm() < 1e-9)
        return reference + step;
      // The map may fold beyond the cell, and a long step would end there.
      reference += step / std::max(1., 2 * step.norm());
    }
    return -middle();
  }

  dealii::Point<dim> middle() const {
    dealii::Point<dim> point;
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = shape.is_simplex() ? 1. / (dim + 1) : 0.5;
    return point;
  }

  /// Functions that are not negative inside the cell.
  std::vector<double> margins(const dealii::Point<dim> &reference) const {
    std::vector<double> all(shape.is_simplex() ? dim + 1 : 2 * dim, 1.);
    for (unsigned int d = 0; d < dim; ++d) {
      all[d] = reference[d];
      all[shape.is_simplex() ? dim : dim + d] -= reference[d];
    }
    return all;
  }

  /// Whether the first `n_axes` coordinates of a point lie in the bounding box, or nearly.
  bool may_hold(const dealii::Point<dim> &point) const {
    for (unsigned int d = 0; d < dim; ++d) {
      const auto [low, high] =
          std::minmax_element(corners.begin(), corners.end(),
                              [d](const auto &a, const auto &b) { return a[d] < b[d]; });
      const double slack = 1e-8 * ((*high)[d] - (*low)[d]), x = point[d] - origin[d];
      if (x < (*low)[d] - slack || x > (*high)[d] + slack)
        return false;
    }
    return true;
  }

  /// The reference point of a point in or on the cell.
  std::optional<dealii::Point<dim>> find(const dealii::Point<dim> &point) const {
    if (!may_hold(point))
      return std::nullopt;
    const dealii::Point<dim> reference = reference_of(point);
    const std::vector<double> all = margins(reference);
    return std::all_of(all.begin(), all.end(), [](const double margin) { return margin > -1e-8; })
               ? std::optional(reference)
               : std::nullopt;
  }

private:
  const ReferenceCell<dim> shape;
  const dealii::Point<dim> origin;
  std::array<dealii::Tensor<1, dim>, 1U << dim> corners = {};

  dealii::Tensor<1, dim> offset(const dealii::Point<dim> &reference) const {
    dealii::Tensor<1, dim> sum;
    for (unsigned int v = 1; v < shape.n_vertices(); ++v)
      sum += shape.d_linear_shape_function(reference, v) * corners[v];
    return sum;
  }
};
} // namespace robindd::internal
