#include "cells/cell_translator.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellTranslator<dim>::CellTranslator(const FiniteElement<dim> &fe, const ElementKind &kind,
                                    const AffineConstraints<double> &constraints,
                                    const DofNumbering &numbering)
    : constraints(constraints), numbering(numbering),
      needs_volume(kind.space == SpaceKind::nodal || kind.is_mixed()), dofs(fe.n_dofs_per_cell()),
      indices(dofs.size()) {
  if (kind.space != SpaceKind::flux || kind.is_mixed())
    return;
  flux_values.emplace(fe, gauss_rule<dim>(is_simplex(fe), fe.degree));
  details.outflows.resize(dofs.size());
}

template <int dim>
const std::vector<ElementSolver::Index> &CellTranslator<dim>::indices_of(const Cell &cell) {
  cell->get_dof_indices(dofs);
  std::transform(dofs.begin(), dofs.end(), indices.begin(), std::cref(numbering));
  return indices;
}

template <int dim>
void CellTranslator<dim>::locate(const Cell &cell) {
  // The middle of the bounding box, so that the simplices of one cube stay together.
  Point<dim> low = cell->vertex(0), high = low;
  for (unsigned int v = 1, n = cell->n_vertices(); v < n; ++v) {
    const Point<dim> &vertex = cell->vertex(v);
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], vertex[d]);
      high[d] = std::max(high[d], vertex[d]);
    }
  }
  std::array<double, 3> &center = details.center.emplace();
  for (unsigned int d = 0; d < dim; ++d) {
    center[d] = (low[d] + high[d]) / 2;
    details.sides[d] = high[d] - low[d];
  }
  if (needs_volume)
    details.volume = std::max(std::abs(cell->measure()), std::numeric_limits<double>::min());
}

template <int dim>
void CellTranslator<dim>::hand_over_constraint(const types::global_dof_index dof,
                                               ElementSolver &solver) {
  combination.clear();
  for (const auto &[other, weight] : *constraints.get_constraint_entries(dof)) {
    if (constraints.is_constrained(other))
      throw InputError("robindd::Solver: call close() on the constraints first");
    combination.emplace_back(numbering(other), weight);
  }
  solver.constrain(numbering(dof), constraints.get_inhomogeneity(dof), combination);
}

template <int dim>
void CellTranslator<dim>::end_round(ElementSolver &solver) {
  for (const auto &[dof, value] : std::exchange(handed_over, {}))
    if (!constraints.is_constrained(dof))
      throw InputError("robindd::Solver::setup: other unknowns are constrained than in add_cell()");
    else if (constraints.get_inhomogeneity(dof) != value)
      hand_over_constraint(dof, solver);
}

template <int dim>
void CellTranslator<dim>::hand_over(const Cell &cell, const unsigned int element,
                                    const bool is_first_round, const FullMatrix<double> &matrix,
                                    const Vector<double> *load, ElementSolver &solver) {
  const std::size_t n = dofs.size();
  if (matrix.m() != n || matrix.n() != n || (load != nullptr && load->size() != n))
    CellRegister<dim>::refuse(
        cell, concat("has ", n, " unknowns, and its matrix or load has another size"));
  entries.assign(&matrix(0, 0), &matrix(0, 0) + n * n);
  details.number = element;
  details.center.reset();
  if (is_first_round)
    locate(cell);
  if (flux_values)
    flux_values->outflows(cell, details.outflows.data());
  if (load != nullptr)
    details.load.assign(load->begin(), load->end());
  else
    details.load.clear();
  indices_of(cell);
  for (const types::global_dof_index dof : dofs)
    if (constraints.is_constrained(dof)) {
      hand_over_constraint(dof, solver);
      handed_over.emplace_back(dof, constraints.get_inhomogeneity(dof));
    }
  solver.add_element(indices, entries, details);
}

template class CellTranslator<2>;
template class CellTranslator<3>;
} // namespace robindd::internal
