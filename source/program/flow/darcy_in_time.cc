#include "flow/darcy.h"

#include "mesh/boundary_sums.h"
#include "time/clock.h"

namespace robindd::internal {
using namespace dealii;

namespace {
constexpr unsigned int most_solves_for_springs = 20;
}

template <int dim>
void Darcy<dim>::configure(Options &options) const {
  options.use_initial_guess = is_in_time;
  if (is_in_time)
    options.warn = [this, warn = options.warn](const std::string &warning) {
      held_warning = [warn, warning] { warn(warning); };
    };
}

/// As a flow comes to rest, rounding is ever more of it. That counts against the run's largest
/// flow.
template <int dim>
void Darcy<dim>::judge_rounding(MixedContext &context) {
  const Report report = context.solver().report();
  double &largest_energy = context.results["peak_energy"];
  largest_energy = std::max(largest_energy, report.flow_energy);
  if (const std::function<void()> warn = std::exchange(held_warning, {});
      warn && report.rounding * std::sqrt(report.flow_energy / largest_energy) > worst_rounding) {
    warn();
    worst_rounding = 10 * report.rounding;
  }
}

template <int dim>
bool Darcy<dim>::update_system(MixedContext &context) {
  const bool matrix_varies = this->permeability.varies_in_time() || storativity.varies_in_time() ||
                             conductance.varies_in_time();
  if (this->permeability.varies_in_time())
    connect_wells();
  const bool wells_changed = wells.update(shapes, this->input, gravity);
  if (matrix_varies) {
    storage->start_assembly();
    context.set_up(false);
  }
  if (matrix_varies || !pieces)
    pieces.emplace(context.solver(), cells, boundary, wells);
  if (std::optional<std::vector<double>> blocks = storage->new_blocks(*pieces)) {
    wells.for_connections([&](const Wells::Well &well, const Wells::Connection &connection) {
      (*blocks)[std::size_t(connection.cell) * cells.n_pressures * cells.n_pressures] +=
          Wells::diagonal(well, connection);
    });
    context.set_up_with(*blocks);
  }

  if (data_load.size() > 0 && !matrix_varies && !source.varies_in_time() &&
      !gravity.varies_in_time() && !this->natural_values.varies_in_time() &&
      !this->normal_flux.varies_in_time())
    return !wells_changed;
  stage_load = data_load;
  wants_only_loads = true;
  context.assemble_load(data_load, this->normal_flux.varies_in_time());
  wants_only_loads = false;
  if (stage_load.size() == 0 || wells_changed || matrix_varies ||
      this->normal_flux.varies_in_time())
    return false;
  stage_load -= data_load;
  return stage_load.linfty_norm() <= 1e-14 * data_load.linfty_norm();
}

template <int dim>
std::pair<double, double> Darcy<dim>::solve_stage(MixedContext &context,
                                                  const Storage::State &carried,
                                                  Storage::State &rise) {
  if (!update_system(context))
    predictor->interrupt();
  ParallelVector &solution = context.solution;
  predictor->predict(carried, solution);
  storage->begin_stage(carried, solution);
  const auto level = [&](const unsigned int cell) { return storage->level(cell); };
  const auto balance = [&] {
    return !storage->has_closed_pieces() ||
           storage->balance(pieces->inflows(cell_sources, wells, boundary, solution), solution);
  };
  balance();
  for (unsigned int count = 1;; ++count) {
    ParallelVector &load = stage_load = data_load;
    for (const FlowBoundary::Face &face : boundary.faces)
      if (face.is_open)
        load(face.dof) += face.outflow * level(face.cell);
    wells.for_connections([&](const Wells::Well &well, const Wells::Connection &connection) {
      load.local_element(cells.pressures[connection.cell]) -=
          Wells::source(well, connection, level(connection.cell));
    });
    storage->add_load(solution, load);
    solve_checked(context, [&] { context.solve(load); });
    judge_rounding(context);
    if (balance())
      break;
    if (count == most_solves_for_springs) {
      this->input.warn("Storage", "is too small to settle the pressure in closed rock");
      storage->end_stage(solution, rise);
      throw SolverControl::NoConvergence(0, 0);
    }
  }
  context.remove_mean_pressure();
  const double inflow = report(context, level);
  const double uptake = storage->end_stage(solution, rise);
  if (!storativity.is_zero())
    predictor->learn(solution, carried, rise);
  return {inflow, uptake};
}

template <int dim>
void Darcy<dim>::start_steady(MixedContext &context) {
  if (!this->input.starts_steady())
    return;
  const Storage::State initial = storage->state_of(context.solution);
  Storage::State rise;
  solve_stage(context, initial, rise);
  // That has shown the level, and a solve above it gains the digits of a high datum.
  solve_stage(context, storage->state_of(context.solution), rise);
  if (!storativity.is_zero())
    storage->keep_water(initial, context.solution);
  if (!initial_pressure.is_zero() &&
      std::count(pieces->is_held.begin(), pieces->is_held.end(), false) == 0)
    this->input.warn("Initial pressure", "is not used, since Time/Start is steady");
  predictor->interrupt();
}

template <int dim>
void Darcy<dim>::add_to_budget(MixedContext &context, const double duration, const double inflow,
                               const double uptake) const {
  std::map<std::string, double> &results = context.results;
  // The checkpoints of the second release have only the sums, so the parts are not known after one.
  const bool has_parts = results.count("source_volume") >= results.count("water_balance.inflow");
  results["water_balance.inflow"] += duration * inflow;
  results["water_balance.stored"] += duration * uptake;
  results["water_balance.error"] =
      results["water_balance.stored"] - results["water_balance.inflow"];
  if (!has_parts)
    return;
  results["source_volume"] += duration * results["total_source"];
  for (const Wells::Well &well : wells.all)
    results["wells." + well.plan.name + ".volume"] += duration * well.rate;
  for (const auto &[name, flux] :
       sum_by_name(*this->input.mesh_facts().boundaries, context.boundary_flux, context.comm))
    results["boundary_volume." + name] += duration * flux;
}

template <int dim>
void Darcy<dim>::take_step(MixedContext &context) {
  Clock &clock = this->input.clock();
  const double step = this->input.time_step();
  storage->set_step(step);
  if (context.solution.linfty_norm() < Clock::extinct) {
    context.solution = 0;
    predictor->interrupt();
  }
  Storage::State for_next = storage->state_of(context.solution), for_last = for_next, rise;
  const std::vector<Clock::Stage> stages = clock.stages();
  for (const Clock::Stage &stage : stages) {
    clock.enter(stage);
    const auto [inflow, uptake] =
        solve_stage(context, &stage == &stages.back() ? for_last : for_next, rise);
    add_to_budget(context, stage.weight * step, inflow, uptake);
    for (std::size_t k = 0; &stage != &stages.back() && k < rise.size(); ++k) {
      for_next[k] += rise[k];
      for_last[k] += stage.weight / Clock::stage_share * rise[k];
    }
  }
  clock.leave_stage();
}

template void Darcy<2>::configure(Options &) const;
template void Darcy<3>::configure(Options &) const;
template void Darcy<2>::start_steady(MixedContext &);
template void Darcy<3>::start_steady(MixedContext &);
template void Darcy<2>::take_step(MixedContext &);
template void Darcy<3>::take_step(MixedContext &);
} // namespace robindd::internal
