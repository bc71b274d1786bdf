#pragma once

#include "cells/cell_register.h"
#include "cells/dof_numbering.h"

#include <robindd/flux_values.h>
#include <robindd/internal/element_kind.h>

namespace robindd::internal {
/// Hands cells to an ElementSolver as elements, each after its constraints.
template <int dim>
class CellTranslator {
public:
  using Cell = typename CellRegister<dim>::Cell;

  CellTranslator(const dealii::FiniteElement<dim> &fe, const ElementKind &kind,
                 const dealii::AffineConstraints<double> &constraints,
                 const DofNumbering &numbering);

  /// `load` may be null. Only the first round needs the cell's place.
  void hand_over(const Cell &cell, unsigned int element, bool is_first_round,
                 const dealii::FullMatrix<double> &matrix, const dealii::Vector<double> *load,
                 ElementSolver &solver);

  /// Tells the solver of the boundary values that have changed since their cells came.
  void end_round(ElementSolver &solver);

  /// Valid until the next call.
  const std::vector<ElementSolver::Index> &indices_of(const Cell &cell);

private:
  const dealii::AffineConstraints<double> &constraints;
  const DofNumbering &numbering;
  const bool needs_volume;
  std::optional<FluxValues<dim>> flux_values;

  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<ElementSolver::Index> indices;
  std::vector<std::pair<ElementSolver::Index, double>> combination;
  /// This round's constrained unknowns, with their values.
  std::vector<std::pair<dealii::types::global_dof_index, double>> handed_over;
  std::vector<double> entries;
  ElementSolver::Details details;

  void locate(const Cell &cell);
  void hand_over_constraint(dealii::types::global_dof_index dof, ElementSolver &solver);
};
} // namespace robindd::internal
