#include "flow/darcy.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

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
void Darcy<dim>::update_stage_load(MixedContext &context) {
  wells.update();
  const bool matrix_varies = this->permeability.varies_in_time() || storage.varies_in_time() ||
                             conductance.varies_in_time();
  if (matrix_varies) {
    connect_wells();
    context.set_up(false);
  }
  if (stage_load.size() > 0 && !matrix_varies && !wells.vary_in_time() &&
      !source.varies_in_time() && !gravity.varies_in_time() &&
      !this->natural_values.varies_in_time() && !this->normal_flux.varies_in_time())
    return;
  context.assemble_load(stage_load, this->normal_flux.varies_in_time());
}

template <int dim>
std::pair<double, double> Darcy<dim>::solve_stage(MixedContext &context, const double t,
                                                  const ParallelVector &carried) {
  this->input.set_time(t);
  update_stage_load(context);
  ParallelVector load(stage_load);
  add_storage(-1, carried, load);
  const double inflow = solve_and_report(context, [&] { context.solve(load); });

  ParallelVector rise(context.solution);
  rise -= carried;
  load = 0;
  add_storage(1, rise, load);
  double uptake = 0;
  for (const auto &[cell, first] : pressure_dofs)
    uptake += load(first);
  return {inflow, mpi::sum(uptake, context.comm)};
}

template <int dim>
void Darcy<dim>::take_step(MixedContext &context, const double t) {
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

template void Darcy<2>::take_step(MixedContext &, double);
template void Darcy<3>::take_step(MixedContext &, double);
} // namespace robindd::internal
