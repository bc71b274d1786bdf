#include "flow/darcy.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void Darcy<dim>::set_initial_state(SolveContext<dim> &context) {
  this->input.set_time(0);
  FluxValues<dim> values(context.dof_handler.get_fe(), this->quadrature());
  std::vector<types::global_dof_index> dofs(values.n_dofs + n_pressures);
  FullMatrix<double> mass(n_pressures);
  Vector<double> moments(n_pressures), coefficients(n_pressures);
  on_all_ranks(context.communicator(), [&] {
    for (const auto &cell : context.dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned() || initial_pressure.is_zero())
        continue;
      values.reinit(cell);
      const std::vector<double> p = initial_pressure.scalars(values);
      mass = 0;
      moments = 0;
      for (unsigned int q = 0; q < values.n_points; ++q)
        for (unsigned int k = 0; k < n_pressures; ++k) {
          moments(k) += p[q] * values.pressure(k, q) * values.JxW(q);
          for (unsigned int l = 0; l < n_pressures; ++l)
            mass(k, l) += values.pressure(k, q) * values.pressure(l, q) * values.JxW(q);
        }
      mass.gauss_jordan();
      mass.vmult(coefficients, moments);
      cell->get_dof_indices(dofs);
      for (unsigned int k = 0; k < n_pressures; ++k)
        context.solution(dofs[values.n_dofs + k]) = coefficients(k);
    }
  });
}

template <int dim>
void Darcy<dim>::add_storage(const double factor, const ParallelVector &p,
                             ParallelVector &sum) const {
  for (std::size_t c = 0; !storage_blocks.empty() && c < pressure_dofs.size(); ++c) {
    const auto [cell, first] = pressure_dofs[c];
    const double *entry = &storage_blocks[std::size_t(cell) * n_pressures * n_pressures];
    for (unsigned int k = 0; k < n_pressures; ++k)
      for (unsigned int l = 0; l < n_pressures; ++l)
        sum(first + k) += factor * *entry++ * p(first + l);
  }
}

template <int dim>
void Darcy<dim>::update_stage_load(SolveContext<dim> &context) {
  wells.update();
  const bool matrix_varies = this->permeability.varies_in_time() || storage.varies_in_time() ||
                             conductance.varies_in_time();
  if (matrix_varies) {
    wells.connect(context.dof_handler, this->permeability, gravity, this->degree);
    context.set_up_again();
  }
  if (stage_load.size() > 0 && !matrix_varies && !wells.vary_in_time() &&
      !source.varies_in_time() && !gravity.varies_in_time() &&
      !this->natural_values.varies_in_time() && !this->normal_flux.varies_in_time())
    return;

  // The solver holds the given fluxes of its set-up. What they have changed by goes to the load.
  stage_load.reinit(context.solution);
  flux_change.reinit(context.solution);
  if (this->normal_flux.varies_in_time()) {
    AffineConstraints<double> now;
    context.constrain(now);
    for (const auto &line : now.get_lines())
      if (flux_change.in_local_range(line.index))
        flux_change(line.index) =
            line.inhomogeneity - context.constraints.get_inhomogeneity(line.index);
  }
  flux_change.update_ghost_values();
  Vector<double> change(context.dof_handler.get_fe().n_dofs_per_cell()), load(change.size());
  context.assemble(
      [&](const auto &cell, const FullMatrix<double> &matrix, const Vector<double> &given) {
        cell->get_dof_values(flux_change, change);
        matrix.residual(load, change, given);
        cell->distribute_local_to_global(load, stage_load);
      });
  flux_change.zero_out_ghost_values();
  stage_load.compress(VectorOperation::add);
}

template <int dim>
std::pair<double, double> Darcy<dim>::solve_stage(SolveContext<dim> &context, const double t,
                                                  const ParallelVector &carried) {
  this->input.set_time(t);
  update_stage_load(context);
  ParallelVector load(stage_load);
  add_storage(-1, carried, load);
  const double inflow = solve_and_report(context, [&] {
    context.solver.solve(context.solution, load);
    context.solution += flux_change;
  });

  ParallelVector rise(context.solution);
  rise -= carried;
  load = 0;
  add_storage(1, rise, load);
  double uptake = 0;
  for (const auto &[cell, first] : pressure_dofs)
    uptake += load(first);
  return {inflow, mpi::sum(uptake, context.communicator())};
}

template <int dim>
void Darcy<dim>::advance(SolveContext<dim> &context, const double t) {
  ParallelVector carried(context.solution);
  for (const bool is_last : {false, true}) {
    const double weight = step * (is_last ? gamma : 1 - gamma);
    const auto [inflow, uptake] = solve_stage(context, t + (is_last ? 1 : gamma) * step, carried);
    context.results["water_balance.inflow"] += weight * inflow;
    context.results["water_balance.stored"] += weight * uptake;
    carried.sadd(1 - (1 - gamma) / gamma, (1 - gamma) / gamma, context.solution);
  }
  context.results["water_balance.error"] =
      context.results["water_balance.stored"] - context.results["water_balance.inflow"];
}

template void Darcy<2>::set_initial_state(SolveContext<2> &);
template void Darcy<3>::set_initial_state(SolveContext<3> &);
template void Darcy<2>::advance(SolveContext<2> &, double);
template void Darcy<3>::advance(SolveContext<3> &, double);
} // namespace robindd::internal
