#pragma once

#include "polyhedra/polyhedron.h"

#include <robindd/input.h>

namespace robindd::internal {
template <int dim>
PlainCell<dim> plain_cell(const MeshData &mesh, std::size_t cell);

/// A rule's points on one cell after another, with a Polyhedron's modes there.
template <int dim>
class MappedRule {
public:
  /// Without weights, a hypercube's modes vanish at its middle, which is near enough for a picture.
  MappedRule(const dealii::Quadrature<dim> &rule, bool simplex, bool with_weights);

  std::vector<dealii::Point<dim>> points;
  std::vector<double> weights;

  /// Both are the same cell.
  void reinit(const CellShape &shape, const PlainCell<dim> &corners);

  /// The velocity of the modes with these amplitudes at a point.
  Coordinates velocity(const unsigned int q, const std::array<double, 3> &amplitudes) const {
    if (simplex)
      return amplitudes[0] * places[q];
    Coordinates sum = {};
    for (unsigned int d = 0; d < dim; ++d)
      sum += amplitudes[d] * (rule.point(q)[d] - center[d]) * slopes[d];
    return sum;
  }

private:
  const dealii::Quadrature<dim> rule;
  const bool simplex, with_weights;
  /// By point and corner: its share, and that share's derivatives.
  std::vector<std::array<double, 8>> shares;
  std::vector<std::array<Coordinates, 8>> derivatives;
  std::vector<std::optional<unsigned int>> at_corner;

  /// Of a simplex's mode; and of a hypercube's, with the reference point where they vanish.
  std::vector<Coordinates> places;
  Triad slopes = {};
  Coordinates center = {0.5, 0.5, 0.5};

  void weigh(const CellShape &shape);
};
} // namespace robindd::internal
