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
void CellTranslator<dim>::hand_over_constraints(ElementSolver &solver) {
  for (unsigned int i = 0; i < dofs.size(); ++i) {
    if (!constraints.is_constrained(dofs[i]))
      continue;
    combination.clear();
    for (const auto &[dof, weight] : *constraints.get_constraint_entries(dofs[i])) {
      if (constraints.is_constrained(dof))
        throw InputError("robindd::Solver: call close() on the constraints first");
      combination.emplace_back(numbering(dof), weight);
    }
    solver.constrain(indices[i], constraints.get_inhomogeneity(dofs[i]), combination);
  }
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
  hand_over_constraints(solver);
  solver.add_element(indices, entries, details);
}

template class CellTranslator<2>;
template class CellTranslator<3>;
} // namespace robindd::internal
