#pragma once

#include "fe/point_table.h"

#include <deal.II/base/quadrature.h>
#include <deal.II/fe/fe_values.h>

namespace robindd::internal {
/// A Gauss rule that is exact to degree 2n - 1.
template <int dim>
dealii::Quadrature<dim> gauss_rule(bool simplex, unsigned int n);

template <int dim>
bool is_simplex(const dealii::FiniteElement<dim> &fe) {
  return fe.reference_cell().is_simplex();
}

/// Whether only the normal component is continuous.
template <int dim>
bool is_hdiv(const dealii::FiniteElement<dim> &fe) {
  return fe.conforming_space == dealii::FiniteElementData<dim>::Hdiv;
}

template <int dim>
const dealii::Mapping<dim> &linear_mapping(const dealii::FiniteElement<dim> &fe) {
  return fe.reference_cell().template get_default_linear_mapping<dim>();
}

/// The values and divergences of an H(div) element's shape functions. Raviart-Thomas elements on
/// simplices, and on hypercubes that are oriented like their neighbours, are mapped directly:
/// FEValues would cost more than the solver.
template <int dim>
class FluxValues {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  FluxValues(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<dim> &quadrature);

  const unsigned int n_dofs, n_points;
  std::vector<dealii::Point<dim>> points;
  /// One row: JxW.
  PointTable weights;
  /// For each shape function, a row for each component and one for the divergence.
  PointTable shapes;

  void reinit(const Cell &cell);
  dealii::Tensor<1, dim> value(const unsigned int i, const unsigned int q) const {
    dealii::Tensor<1, dim> components;
    for (unsigned int d = 0; d < dim; ++d)
      components[d] = shapes(i * (dim + 1) + d, q);
    return components;
  }
  double divergence(const unsigned int i, const unsigned int q) const {
    return shapes(i * (dim + 1) + dim, q);
  }
  double weight(const unsigned int q) const { return weights(0, q); }

  /// Each shape function's flux out of `cell`. Call `reinit()` again after this.
  void outflows(const Cell &cell, double *out);

private:
  dealii::FEValues<dim> general;
  const bool on_simplex, is_raviart_thomas;
  PointTable reference_points, reference_weights, reference_shapes;
  /// For each vertex of the multilinear map: its gradient, then its value.
  PointTable map_shapes;
  PointTable coordinates;
  std::vector<double> reference_outflows;

  bool maps_directly(const Cell &cell) const;
  void map_simplex(const Cell &cell);
  void map_hypercube(const Cell &cell);
  void map_with_fe_values(const Cell &cell);
  void integrate_divergences(const PointTable &functions, const PointTable &rule,
                             double *out) const;
};
} // namespace robindd::internal
