#pragma once

#include "fe/constrained_space.h"
#include "fe/element_kind.h"
#include "fe/flux_values.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace robindd::internal {
/// Turns cell matrices into the elements of an ElementSystem, with the constraints applied.
template <int dim>
class CellCollector {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  CellCollector(const dealii::DoFHandler<dim> &dof_handler,
                const dealii::AffineConstraints<double> &constraints, bool with_robin_columns);

  /// `load` may be null.
  void add(const Cell &cell, const dealii::FullMatrix<double> &matrix,
           const dealii::Vector<double> *load);

  /// Checks that no cell is missing, and evens out the metric of the centers. Collective.
  void finish();

  /// The terms of a cell's element, valid until the next call.
  const CellTerms &terms_of(const Cell &cell);

  const dealii::DoFHandler<dim> &dof_handler;
  const ElementKind kind;
  ElementSystem system;
  /// By active cell index.
  std::vector<unsigned int> element_of_cell;

  /// The cells' loads; -A g for the constraints' inhomogeneities g; and the diagonal that deal.II
  /// gives to constrained rows.
  Accumulator loads, lift, diagonal;
  /// g^T A g on this rank's cells.
  double lift_energy = 0;

private:
  const dealii::AffineConstraints<double> &constraints;
  std::unique_ptr<FluxValues<dim>> flux_values;
  unsigned int pinned = invalid;
  Center extent_sums = {};

  std::vector<unsigned int> cell_dofs;
  CellTerms terms;
  std::vector<double> outflows, cell_lift;

  void pin_pressure_if_closed();
  void check(const Cell &cell, const dealii::FullMatrix<double> &matrix,
             const dealii::Vector<double> *load) const;
  Center locate(const Cell &cell);
  void find_outflows(const Cell &cell, const dealii::FullMatrix<double> &matrix);
  void account_for_constraints(const dealii::FullMatrix<double> &matrix);
};
} // namespace robindd::internal
