#include "flow/element_context.h"

#include <robindd/internal/element_kind.h>
#include <robindd/internal/mpi.h>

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
double ElementContext<dim>::flow_energy() {
  const FiniteElement<dim> &fe = context.dof_handler.get_fe();
  const std::size_t n_fluxes = ElementKind(fe).fields.size();
  double energy = 0;
  Vector<double> u(fe.n_dofs_per_cell());
  solution.update_ghost_values();
  context.assemble([&](const auto &cell, const FullMatrix<double> &matrix, const auto &) {
    cell->get_dof_values(solution, u);
    std::fill(u.begin() + n_fluxes, u.end(), 0.);
    energy += matrix.matrix_norm_square(u);
  });
  solution.zero_out_ghost_values();
  return mpi::sum(energy, comm);
}

template class ElementContext<2>;
template class ElementContext<3>;
} // namespace robindd::internal
