#pragma once

#include "polyhedra/mapped_rule.h"

namespace robindd::internal {
/// Takes fields on one polyhedron after another. An object serves one thread.
template <int dim>
class PolyhedronValues {
public:
  explicit PolyhedronValues(const Polyhedra &mesh);

  const Polyhedra &mesh;
  std::size_t number = 0;
  Polyhedron cell;

  void reinit(std::size_t cell_number);

  /// Is mapped when it is first asked for.
  const MappedRule<dim> &rule();

  /// Its components at the rule's points if it varies in the cell, and else at one.
  struct Samples {
    const double *values;
    std::size_t n_points;
    double operator()(const unsigned int c, const std::size_t q) const {
      return values[c * n_points + q];
    }
  };
  /// They hold until the next call.
  Samples sample(const Field<dim> &field);

  /// Of a scalar field over the cell, and over a face on the boundary.
  double mean(const Field<dim> &field);
  double mean(const Field<dim> &field, const Polyhedron::Face &face);

  /// Its values on such a face, and weights that sum to 1. They hold until the next call.
  std::pair<std::vector<double> &, const std::vector<double> &>
  sample(const Field<dim> &field, const Polyhedron::Face &face);

private:
  PlainCell<dim> corners;
  MappedRule<dim> mapped;
  bool is_mapped = false;
  const dealii::Quadrature<dim - 1> face_rule;
  std::vector<dealii::Point<dim>> points;
  std::vector<double> weights, values;

  void map_face_rule(const Polyhedron::Face &face);
};
} // namespace robindd::internal
