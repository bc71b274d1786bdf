#pragma once

#include <robindd/flux_values.h>
#include <robindd/pde.h>

namespace robindd::internal {
/// The data of a Stokes problem.
template <int dim>
struct Fluid {
  Field<dim> viscosity, force, density;
  BoundarySet natural_boundaries, slip_boundaries;
  /// Whether the stress in the equation has the transpose of the gradient too.
  bool is_symmetric = false;
};

/// Adds a cell's matrix and load. The load leaves out `held_force`.
template <int dim>
void add_stokes_terms(const Fluid<dim> &fluid, const dealii::Tensor<1, dim> &held_force,
                      const dealii::FEValues<dim> &values, dealii::FullMatrix<double> &matrix,
                      dealii::Vector<double> &load);

/// The rule with which LagrangePde assembles.
template <int dim>
dealii::Quadrature<dim> cell_rule(const dealii::FiniteElement<dim> &fe) {
  return gauss_rule<dim>(is_simplex(fe), fe.degree + 1);
}

/// The constraints of the hanging nodes alone, closed.
template <int dim>
dealii::AffineConstraints<double> hanging_nodes(const dealii::DoFHandler<dim> &dof_handler);
} // namespace robindd::internal
