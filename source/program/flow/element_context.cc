#include "flow/element_context.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void ElementContext<dim>::assemble_load(ParallelVector &load, const bool fluxes_vary) {
  load.reinit(solution);
  flux_change.reinit(solution);
  if (fluxes_vary) {
    AffineConstraints<double> now;
    context.constrain(now);
    for (const auto &line : now.get_lines())
      if (flux_change.in_local_range(line.index))
        flux_change(line.index) =
            line.inhomogeneity - context.constraints.get_inhomogeneity(line.index);
  }
  flux_change.update_ghost_values();
  Vector<double> change(context.dof_handler.get_fe().n_dofs_per_cell()), own(change.size());
  context.assemble(
      [&](const auto &cell, const FullMatrix<double> &matrix, const Vector<double> &given) {
        cell->get_dof_values(flux_change, change);
        matrix.residual(own, change, given);
        cell->distribute_local_to_global(own, load);
      });
  flux_change.zero_out_ghost_values();
  load.compress(VectorOperation::add);
}

template <int dim>
std::vector<Outflow> ElementContext<dim>::outflows() const {
  const FiniteElement<dim> &fe = context.dof_handler.get_fe();
  FluxValues<dim> values(fe, gauss_rule<dim>(is_simplex(fe), 1));
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::vector<double> factors(values.n_dofs);
  std::vector<Outflow> found;
  unsigned int number = 0;
  solution.update_ghost_values();
  for (const auto &cell : context.dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    cell->get_dof_indices(dofs);
    values.outflows(cell, factors.data());
    for (const unsigned int f : cell->face_indices()) {
      const unsigned int i = f * fe.n_dofs_per_face();
      // A hanging or joined face takes the number of the one that it follows.
      const auto *entries = context.constraints.get_constraint_entries(dofs[i]);
      if (const double flow = factors[i] * solution(dofs[i]); flow != 0)
        found.push_back({entries != nullptr && !entries->empty() ? entries->front().first : dofs[i],
                         number, flow});
    }
    ++number;
  }
  solution.zero_out_ghost_values();
  return found;
}

template class ElementContext<2>;
template class ElementContext<3>;
} // namespace robindd::internal
