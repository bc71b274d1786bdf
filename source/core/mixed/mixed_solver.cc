#include "mixed/mixed_solver.h"

#include "base/global_sums.h"
#include "base/ratio.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
constexpr double probe_tolerance = 1e-5, mode_tolerance = 1e-8;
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

void MixedSolver::form() {
  hybridization.form(columns, *ties, elements);
  lenses.add_springs(torn, elements);
}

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
  lenses = Lenses(cells, torn);
  if (may_seal || lenses.count > 0)
    solver.keep_to_double();

  form();
  solver.factorize(elements);
  find_modes();
  hidden_pressure = 0;
  if (may_seal)
    probe_rounding();
}

void MixedSolver::raise_precision(const bool starts_again) {
  on_all_ranks(partitioner.comm, [&] { form(); });
  solver.raise_precision(elements);
  if (starts_again)
    start_from_zero();
}

void MixedSolver::start_from_constant(const std::function<bool(std::size_t)> &is_raised) {
  clear(solution);
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    for (unsigned int k = 0; k < cells.n_pressures && is_raised(c); ++k)
      solution[torn.dofs[cells.first_pressure(c) + k]] = cells.constant[k];
  load = nullptr;
  constants = 0;
  update_residual();
}

/// The residual of a lens's constant has only the weak links, without the rounding of the others.
void MixedSolver::find_modes() {
  const std::size_t n = partitioner.n_owned;
  modes.clear();
  for (unsigned int lens = 0; lens < lenses.count; ++lens) {
    start_from_constant([&](const std::size_t c) { return lenses.of_cell[c] == lens; });
    solve_held({mode_tolerance});
    update_residual();
    for (const BigVector<double> &mode : modes) {
      const double share = global_dot(mode.data(), residual.data(), n, partitioner.comm);
      for_entries(n, [&](const std::size_t i) { solution[i] -= share * mode[i]; });
    }
    update_residual();
    const double energy = global_dot(solution.data(), residual.data(), n, partitioner.comm);
    if (!(energy > 0))
      throw Breakdown("a part of the rock is sealed too tightly for double precision");
    BigVector<double> &mode = modes.emplace_back(n);
    for_entries(n, [&](const std::size_t i) { mode[i] = solution[i] / std::sqrt(energy); });
  }
}

void MixedSolver::weigh_level_noise() {
  level_noise = 0;
  std::vector<double> roundings(modes.empty() ? 0 : cells.n_cells());
  for (std::size_t c = 0; c < roundings.size(); ++c)
    for (unsigned int i = 0; i < cells.n_fluxes(c); ++i)
      roundings[c] += 2e-16 * std::abs(cells.force_of_constant(c, i) *
                                       solution[torn.dofs[cells.starts[c] + i]]);
  for (const BigVector<double> &mode : modes) {
    double energy = 0, highest = 0;
    for (std::size_t c = 0; c < roundings.size(); ++c) {
      const double pressure = std::abs(mode[torn.dofs[cells.first_pressure(c)]]);
      energy += std::pow(pressure * roundings[c], 2);
      highest = std::max(highest, pressure);
    }
    energy = ranks::sum(energy, partitioner.comm);
    flow.noise += energy;
    level_noise = std::max(level_noise, std::sqrt(energy) * ranks::max(highest, partitioner.comm));
  }
}

/// Starts from the pressure 1 where the solution is 0, and sees what one pass leaves.
void MixedSolver::probe_rounding() {
  start_from_constant([](std::size_t) { return true; });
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
  const std::size_t n = partitioner.n_owned;
  std::vector<double> shares;
  shares.reserve(modes.size());
  for (const BigVector<double> &mode : modes)
    shares.push_back(-global_dot(mode.data(), residual.data(), n, partitioner.comm));
  Correction pass = solve_held(goal);
  if (modes.empty())
    return pass;
  for_entries(n, [&](const std::size_t i) {
    lambda[i] = 0;
    for (std::size_t k = 0; k < modes.size(); ++k)
      lambda[i] += shares[k] * modes[k][i];
    solution[i] += lambda[i];
  });
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    pass.move = std::max(pass.move, std::abs(lambda[torn.dofs[cells.first_pressure(c)]]));
  pass.move = ranks::max(pass.move, partitioner.comm);
  pass.energy = std::inner_product(shares.begin(), shares.end(), shares.begin(), pass.energy);
  return pass;
}

Refinement::Correction MixedSolver::solve_held(const Goal &goal) {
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
  weigh_level_noise();
  Assessment now;
  now.energy = flow.energy;
  now.noise = flow.noise;
  now.imbalance = is_at_rest() ? 0 : ratio(flow.imbalance, inflow());
  now.imbalance_noise = ratio(1e-14 * flow.through, inflow());
  now.pressure = flow.pressure;
  now.pressure_noise = level_noise;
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
  report.rounding =
      std::max({is_at_rest() ? 0 : std::sqrt(flow.noise / flow.energy),
                hidden_pressure > 0.5 ? hidden_pressure : 0, ratio(level_noise, flow.pressure)});
  for_entries(partitioner.n_owned, [&](const std::size_t i) { x[i] = solution[i]; });
}
} // namespace robindd::internal
