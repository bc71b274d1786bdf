#include "mixed/mixed_solver.h"

#include "base/global_sums.h"
#include "base/ratio.h"

namespace robindd::internal {
namespace {
constexpr double probe_tolerance = 1e-5;
/// Beyond this contrast between cells, a part of the rock may be cut off by rounding alone.
constexpr double sealing_contrast = 1e12;

void clear(BigVector<double> &vector) {
  for_entries(vector.size(), [&](const std::size_t i) { vector[i] = 0; });
}
} // namespace

MixedSolver::MixedSolver(const MixedCells &cells, const TornFluxes &torn, ElementPattern &pattern,
                         std::vector<unsigned int> labels, const Options &options,
                         const RobinParameters &parameters)
    : cells(cells), torn(torn), partitioner(*torn.partitioner), columns(pattern.columns),
      hybridization(cells, torn), elements(pattern),
      solver(pattern, std::move(labels), options, parameters), solution(partitioner.n_local()),
      residual(solution.size()), reduced(solution.size()), lambda(solution.size()) {}

void MixedSolver::factorize(const Ties &new_ties, std::vector<unsigned int> upset) {
  elements.upset = std::move(upset);
  ties = &new_ties;
  double least = HUGE_VAL, most = 0;
  for (std::size_t c = 0; c < cells.n_cells(); ++c) {
    least = std::min(least, cells.matrix(c)[0]);
    most = std::max(most, cells.matrix(c)[0]);
  }
  const bool may_seal =
      ranks::max(most, partitioner.comm) > sealing_contrast * -ranks::max(-least, partitioner.comm);
  if (may_seal)
    solver.keep_to_double();

  hybridization.form(columns, new_ties, elements);
  solver.factorize(elements);
  hidden_pressure = 0;
  if (may_seal)
    probe_rounding();
}

void MixedSolver::raise_precision(const bool starts_again) {
  on_all_ranks(partitioner.comm, [&] { hybridization.form(columns, *ties, elements); });
  solver.raise_precision(elements);
  if (starts_again)
    start_from_zero();
}

/// Starts from the pressure 1 where the solution is 0, and sees what one pass leaves.
void MixedSolver::probe_rounding() {
  clear(solution);
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    for (unsigned int k = 0; k < cells.n_pressures; ++k)
      solution[torn.dofs[cells.first_pressure(c) + k]] = cells.constant[k];
  load = nullptr;
  constants = 0;
  update_residual();
  Goal goal;
  goal.tolerance = probe_tolerance;
  correct(goal);
  update_residual();
  hidden_pressure = flow.pressure;
}

void MixedSolver::update_residual() {
  ties->distribute(solution.data(), constants);
  partitioner.update_ghosts(solution.data());
  for_entries(residual.size(), [&](const std::size_t i) {
    residual[i] = load != nullptr && i < partitioner.n_owned ? load[i] : 0;
  });
  on_all_ranks(partitioner.comm,
               [&] { flow = hybridization.subtract_product(solution.data(), residual.data()); });
  partitioner.add_to_owners(residual.data());
  ties->condense(residual.data());

  double sums[] = {flow.energy, flow.noise, flow.gross},
         maxima[] = {flow.imbalance, flow.through, flow.pressure};
  ranks::reduce(sums, 3, MPI_SUM, partitioner.comm);
  ranks::reduce(maxima, 3, MPI_MAX, partitioner.comm);
  flow = {sums[0], sums[1], sums[2], maxima[0], maxima[1], maxima[2]};
}

Refinement::Correction MixedSolver::correct(const Goal &goal) {
  const MPI_Comm comm = partitioner.comm;
  const Ties &pairs = *hybridization.pairs;
  pairs.distribute(residual.data(), 0);
  partitioner.update_ghosts(residual.data());
  clear(reduced);
  on_all_ranks(comm, [&] { hybridization.reduce(residual.data(), reduced.data()); });
  partitioner.add_to_owners(reduced.data());

  Correction pass = {solver.solve(reduced.data(), lambda.data(), goal)};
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

void MixedSolver::start(const Job &job) {
  load = job.load;
  constants = job.loads != nullptr ? 1 : 0;
  x = job.x;
  if (job.starts_from_x)
    for_entries(partitioner.n_owned, [&](const std::size_t i) { solution[i] = x[i]; });
  else
    start_from_zero();
}

void MixedSolver::start_from_zero() {
  clear(solution);
  const bool starts_at_zero =
      constants == 0 || std::all_of(ties->all.begin(), ties->all.end(),
                                    [](const Tie &tie) { return tie.constant == 0; });
  if (ranks::any(!starts_at_zero, partitioner.comm))
    update_residual();
  else
    for_entries(partitioner.n_owned, [&](const std::size_t i) { residual[i] = load[i]; });
}

Refinement::Assessment MixedSolver::assess() {
  update_residual();
  Assessment now;
  now.energy = flow.energy;
  now.noise = flow.noise;
  now.imbalance = is_at_rest() ? 0 : ratio(flow.imbalance, inflow());
  now.imbalance_noise = ratio(1e-14 * flow.through, inflow());
  now.pressure = flow.pressure;
  now.hidden_pressure = hidden_pressure;
  return now;
}

double MixedSolver::residual_norm() const {
  return std::sqrt(
      global_dot(residual.data(), residual.data(), partitioner.n_owned, partitioner.comm));
}

void MixedSolver::finish(Report &report, bool) {
  report.flow_energy = flow.energy;
  report.imbalance = is_at_rest() ? 0 : ratio(flow.imbalance, inflow());
  report.rounding = std::max(is_at_rest() ? 0 : std::sqrt(flow.noise / flow.energy),
                             hidden_pressure > 0.5 ? hidden_pressure : 0);
  for_entries(partitioner.n_owned, [&](const std::size_t i) { x[i] = solution[i]; });
}
} // namespace robindd::internal
