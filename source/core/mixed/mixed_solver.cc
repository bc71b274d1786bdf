#include "mixed/mixed_solver.h"

#include "iteration/gmres.h"

namespace robindd::internal {
namespace {
constexpr unsigned int most_passes = 16;
constexpr double first_tolerance = 1e-5;
/// What rounding is taken to leave of a first pass, and the most that any pass is asked to gain.
constexpr double first_gain = 1e-7, best_gain = 1e-11;
/// Pressures are asked for this many times the tolerance, in the maximum norm.
constexpr double pressure_slack = 100;
/// Beyond this contrast between cells, a part of the rock may be cut off by rounding alone.
constexpr double risky_contrast = 1e12;

void clear(BigVector<double> &vector) {
  for_entries(vector.size(), [&](const std::size_t i) { vector[i] = 0; });
}

double ratio(const double a, const double b) {
  return a == 0 ? 0 : a / b;
}
} // namespace

MixedSolver::MixedSolver(const MixedCells &cells, const TornFluxes &torn, ElementPattern pattern,
                         std::vector<unsigned int> labels, const Options &options,
                         const RobinParameters &parameters)
    : cells(cells), torn(torn), partitioner(*torn.partitioner), columns(pattern.columns),
      measures_energy(options.method != Method::direct &&
                      options.robin_operator == RobinOperator::schur &&
                      options.constraints != Constraints::none),
      hybridization(cells, torn), elements(pattern),
      solver(std::move(pattern), std::move(labels), partitioner.offsets, partitioner.comm, options,
             parameters),
      solution(partitioner.n_local()), residual(solution.size()), reduced(solution.size()),
      lambda(solution.size()) {}

void MixedSolver::factorize(const Ties &new_ties) {
  ties = &new_ties;
  hybridization.form(columns, new_ties, elements);
  solver.factorize(elements);

  double least = HUGE_VAL, most = 0;
  for (std::size_t c = 0; c < cells.n_cells(); ++c) {
    least = std::min(least, cells.matrix(c)[0]);
    most = std::max(most, cells.matrix(c)[0]);
  }
  hidden_pressure = 0;
  if (ranks::max(most, partitioner.comm) > risky_contrast * -ranks::max(-least, partitioner.comm))
    probe_rounding();
}

/// Starts from the pressure 1 where the solution is 0, and sees what one pass leaves.
void MixedSolver::probe_rounding() {
  clear(solution);
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    for (unsigned int k = 0; k < cells.n_pressures; ++k)
      solution[torn.dofs[c * torn.n + cells.n_fluxes + k]] = cells.constant[k];
  update_residual(nullptr, 0);
  Goal goal;
  goal.tolerance = first_tolerance;
  correct(goal);
  hidden_pressure = update_residual(nullptr, 0).pressure;
}

MixedSolver::Flow MixedSolver::update_residual(const double *load, const double constants) {
  ties->distribute(solution.data(), constants);
  partitioner.update_ghosts(solution.data());
  for_entries(residual.size(), [&](const std::size_t i) {
    residual[i] = load != nullptr && i < partitioner.n_owned ? load[i] : 0;
  });
  Flow flow;
  on_all_ranks(partitioner.comm,
               [&] { flow = hybridization.subtract_product(solution.data(), residual.data()); });
  partitioner.add_to_owners(residual.data());
  ties->condense(residual.data());

  double sums[] = {flow.energy, flow.noise, flow.gross},
         maxima[] = {flow.imbalance, flow.through, flow.pressure};
  ranks::reduce(sums, 3, MPI_SUM, partitioner.comm);
  ranks::reduce(maxima, 3, MPI_MAX, partitioner.comm);
  return {sums[0], sums[1], sums[2], maxima[0], maxima[1], maxima[2]};
}

MixedSolver::Pass MixedSolver::correct(const Goal &goal) {
  const MPI_Comm comm = partitioner.comm;
  const Ties &pairs = *hybridization.pairs;
  pairs.distribute(residual.data(), 0);
  partitioner.update_ghosts(residual.data());
  clear(reduced);
  on_all_ranks(comm, [&] { hybridization.reduce(residual.data(), reduced.data()); });
  partitioner.add_to_owners(reduced.data());

  Pass pass = {solver.solve(reduced.data(), lambda.data(), goal), 0, 0};
  pass.energy = std::abs(global_dot(reduced.data(), lambda.data(), partitioner.n_owned, comm));

  partitioner.update_ghosts(lambda.data());
  std::fill(solution.begin() + partitioner.n_owned, solution.end(), 0.);
  for (const Tie &tie : pairs.all)
    solution[partitioner.to_local(tie.dof)] = 0;
  on_all_ranks(comm, [&] {
    pass.move = hybridization.recover(residual.data(), lambda.data(), solution.data());
  });
  partitioner.add_to_owners(solution.data());
  pairs.condense(solution.data());
  pass.move = ranks::max(pass.move, comm);
  return pass;
}

Outcome MixedSolver::solve(const double *load, const double constants, double *x, const Goal &goal,
                           Report &report) {
  const double tolerance = std::max(goal.tolerance, 1e-15);
  if (!goal.resume)
    clear(solution);
  const bool starts_at_zero =
      !goal.resume &&
      (constants == 0 || std::all_of(ties->all.begin(), ties->all.end(),
                                     [](const Tie &tie) { return tie.constant == 0; }));
  if (ranks::any(!starts_at_zero, partitioner.comm))
    update_residual(load, constants);
  else
    for_entries(partitioner.n_owned, [&](const std::size_t i) { residual[i] = load[i]; });

  Outcome total = {false, 0, 1};
  Goal inner;
  inner.tolerance =
      measures_energy
          ? std::clamp(0.01 * tolerance, std::min(first_tolerance, std::sqrt(tolerance)), 0.1)
          : tolerance;
  inner.go_on = [&](const unsigned int step, const double value) {
    return goal.go_on(total.steps + step, inner.energy > 0 ? value : value * total.residual);
  };
  Pass before = {};
  for (unsigned int n_passes = 0, stalls = 0; n_passes < most_passes && stalls < 2; ++n_passes) {
    inner.max_steps = goal.max_steps - total.steps;
    const Pass pass = correct(inner);
    const Flow flow = update_residual(load, constants);
    total.steps += pass.outcome.steps;

    // What the iteration has left; and what rounding has, if it gains as much as in the last pass.
    const double scale = std::max(flow.energy, flow.noise / (tolerance * tolerance));
    const double reference =
        inner.energy > 0 ? inner.energy : (measures_energy ? pass.outcome.energy : pass.energy);
    const double gain =
        n_passes == 0 ? first_gain : std::min(1., std::sqrt(ratio(pass.energy, before.energy)));
    total.residual = std::max(pass.outcome.residual * std::sqrt(ratio(reference, scale)),
                              gain * std::sqrt(ratio(pass.energy, scale)));
    const double pressure_gain =
        n_passes == 0 ? inner.tolerance : std::min(1., ratio(pass.move, before.move));
    const double pressure_error =
        ratio(pass.move, flow.pressure) * std::max(pressure_gain, hidden_pressure);

    const bool at_rest = flow.energy <= 16 * flow.noise;
    const double inflow = std::max(flow.gross / 2, 1e-3 * flow.through);
    const double allowed = std::max(tolerance * inflow, 1e-14 * flow.through);
    const double excess = at_rest ? 0 : ratio(flow.imbalance, allowed);
    report.flow_energy = flow.energy;
    report.imbalance = at_rest ? 0 : ratio(flow.imbalance, inflow);
    report.rounding = std::max(at_rest ? 0 : std::sqrt(flow.noise / flow.energy),
                               hidden_pressure > 0.5 ? hidden_pressure : 0);

    total.converged = total.residual <= tolerance && excess <= 1 &&
                      (pressure_error <= pressure_slack * tolerance || hidden_pressure > 0.5);
    total.stopped = pass.outcome.stopped;
    if (!std::isfinite(flow.energy + pass.energy))
      total = {false, total.steps, NAN};
    if (total.converged || total.stopped || std::isnan(total.residual) ||
        (total.steps >= goal.max_steps && pass.outcome.steps > 0))
      break;

    stalls += n_passes > 0 && gain > 0.7 && pressure_gain > 0.7;
    before = pass;
    const double wanted_gain =
        std::clamp(std::min(ratio(0.9 * tolerance, total.residual), excess > 1 ? 0.3 / excess : 1),
                   best_gain, 1e-2);
    // Without a goal in the flow's energy, the next pass measures against its own.
    inner.energy = measures_energy && total.residual > tolerance ? scale : 0;
    inner.tolerance = inner.energy > 0 ? wanted_gain * total.residual : wanted_gain;
  }
  for_entries(partitioner.n_owned, [&](const std::size_t i) { x[i] = solution[i]; });
  return total;
}
} // namespace robindd::internal
