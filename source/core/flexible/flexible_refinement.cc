#include "flexible/flexible_refinement.h"

#include "base/ratio.h"

namespace robindd::internal {
namespace {
/// Convection needs long recurrences. Memory is taken step by step.
constexpr unsigned int cycle_length = 150;
/// Of the levels' solve in each step.
constexpr double loose = 0.1;
/// An error that is so many times its scaled residual is hidden from GMRES.
constexpr double hidden = 10;
constexpr unsigned int most_probing_steps = 100;
} // namespace

FlexibleRefinement::FlexibleRefinement(const Matrix &matrix, const Ties &ties)
    : matrix(matrix), ties(ties), n(matrix.field.layout().n_owned),
      comm(matrix.field.layout().comm), scales(n), inverse_scales(n), gmres(cycle_length),
      residual(n), improvement(n), trial(n), scaled(n), load(n),
      pressure(matrix.pressure != nullptr ? n : 0) {
  for_entries(n, [&](const std::size_t i) {
    scales[i] = std::sqrt(std::abs(matrix.field.diagonal[i]) +
                          (matrix.pressure != nullptr ? matrix.pressure->diagonal()[i] : 0));
    inverse_scales[i] = scales[i] > 0 ? 1 / scales[i] : 0;
  });
  ranks::meet(comm);
  matrix.field.prepare_to_precondition();
}

void FlexibleRefinement::subtract_product(const double *x, double *r, const bool is_transposed) {
  using Form = BlockSum::Form;
  matrix.field.subtract_product(x, r);
  matrix.rest.subtract_product(x, r, is_transposed ? Form::transposed : Form::plain);
  if (matrix.pressure != nullptr)
    matrix.pressure->gradient.subtract_product(x, r, Form::both);
}

double FlexibleRefinement::precondition(const double *r, double *z, const double tolerance) {
  double energy = 0;
  if (matrix.pressure != nullptr) {
    energy = matrix.pressure->solve(r, pressure.data());
    for_entries(n, [&](const std::size_t i) { load[i] = r[i]; });
    matrix.pressure->gradient.subtract_product(pressure.data(), load.data(), BlockSum::Form::plain);
    r = load.data();
  }
  matrix.field.levels->solve(r, z, rough_goal(tolerance));
  const auto [work, own_pressure] = global_sums<2>(n, comm, [&](const std::size_t i, auto &sums) {
    const double d = matrix.field.diagonal[i];
    sums[d < 0] += d < 0 ? -d * z[i] * z[i] : r[i] * z[i];
    z[i] += pressure.empty() ? 0 : pressure[i];
  });
  return energy + std::abs(work) + own_pressure;
}

void FlexibleRefinement::measure(const double *x) {
  for_entries(n, [&](const std::size_t i) { residual[i] = job.load[i]; });
  now = {};
  if (x != nullptr) {
    subtract_product(x, residual.data(), job.is_transposed);
    now.energy = matrix.field.field_energy(x, job.loads);
    now.noise = flow_noise(global_sums<1>(n, comm, [&](const std::size_t i, auto &sums) {
      sums[0] += std::pow(scales[i] * x[i], 2);
    })[0]);
  }
  now.least_error = precondition(residual.data(), improvement.data(), loose);
  // Squares that underflow measure nothing.
  const auto [size] = global_sums<1>(
      n, comm, [&](const std::size_t i, auto &sums) { sums[0] += std::abs(residual[i]); });
  if (size > 0 && now.least_error + now.energy < 1e-250)
    now.least_error = NAN;
}

void FlexibleRefinement::start(const Job &given) {
  job = given;
  is_first_pass = !job.starts_from_x;
  if (job.loads != nullptr)
    job.loads->add_lift(job.load);
  if (!job.starts_from_x)
    std::fill_n(job.x, n, 0.);
  measure(job.starts_from_x ? job.x : nullptr);
}

double FlexibleRefinement::scale_residual() {
  return std::sqrt(global_sums<1>(n, comm, [&](const std::size_t i, auto &sums) {
    scaled[i] = residual[i] * inverse_scales[i];
    sums[0] += scaled[i] * scaled[i];
  })[0]);
}

double FlexibleRefinement::step(const unsigned int k, const double norm, const double *v,
                                double *out) {
  if (directions.size() == k)
    on_all_ranks(comm, [&] { directions.emplace_back(n); });
  if (k == 0)
    for_entries(n, [&](const std::size_t i) { trial[i] = improvement[i] / norm; });
  for_entries(n, [&](const std::size_t i) { out[i] = v[i] * scales[i]; });
  const double energy =
      k > 0 ? precondition(out, trial.data(), loose) : now.least_error / norm / norm;
  // Rounded before the product, it is only a slightly different preconditioner.
  float *const direction = directions[k].data();
  for_entries(n, [&](const std::size_t i) {
    direction[i] = trial[i] * scales[i];
    trial[i] = direction[i] * inverse_scales[i];
  });
  subtract_product(trial.data(), out, job.is_transposed);
  for_entries(n, [&](const std::size_t i) { out[i] *= inverse_scales[i]; });
  return energy;
}

void FlexibleRefinement::combine() {
  for_entries(n, [&](const std::size_t i) { trial[i] = 0; });
  add_combination(trial.data(), directions, gmres.coefficients());
  for_entries(n, [&](const std::size_t i) { trial[i] = job.x[i] + trial[i] * inverse_scales[i]; });
}

void FlexibleRefinement::cycle(const Goal &goal, const std::function<double()> &unit,
                               Outcome &outcome) {
  const double first_norm = scale_residual();
  // GMRES knows only its norm. The energy that a norm of 1 stands for follows the basis vectors,
  // by their shares in the residual.
  double last = first_norm, energy_per_square = now.least_error / last / last, of_vector = 0;
  double scale = unit(), measured = HUGE_VAL;
  bool knows_scale = goal.energy > 0 || outcome.residual < 0.1;
  unsigned int k = 0;
  const auto control = [&](const double estimate, const bool must_end) {
    const double kept = std::pow(estimate / std::exchange(last, estimate), 2);
    energy_per_square = kept * energy_per_square + (1 - kept) * of_vector;
    const auto predict = [&] { return estimate * std::sqrt(ratio(energy_per_square, scale)); };
    // The first iterates may have far more energy than the solution.
    if (!knows_scale && predict() < 1e-3) {
      combine();
      now.energy = matrix.field.field_energy(trial.data(), job.loads);
      scale = unit();
      knows_scale = predict() < 0.1;
    }
    outcome.residual = predict();
    const bool is_last =
        ++outcome.steps >= goal.max_steps || must_end || estimate <= 1e-14 * first_norm;
    if (!is_last && outcome.residual > 0.7 * goal.tolerance &&
        !(outcome.stopped = !goal.go_on(outcome.steps, outcome.residual / 0.7)))
      return true;
    combine();
    measure(trial.data());
    scale = unit();
    outcome.residual = std::sqrt(ratio(now.least_error, scale));
    energy_per_square = now.least_error / estimate / estimate;
    // A true norm far above the estimate calls for a new cycle, as does an error that it misses.
    const bool has_fallen = std::exchange(measured, outcome.residual) > 1.4 * outcome.residual;
    return !is_last && !outcome.stopped && outcome.residual > goal.tolerance && has_fallen &&
           scale_residual() < 2 * estimate &&
           !(outcome.stopped = !goal.go_on(outcome.steps, outcome.residual));
  };
  gmres.cycle([&](const double *v, double *out) { of_vector = step(k++, first_norm, v, out); },
              scaled, first_norm, nullptr, control, comm);
  for_entries(n, [&](const std::size_t i) { job.x[i] = trial[i]; });
}

bool FlexibleRefinement::take_plain_step() {
  if (matrix.pressure == nullptr || now.least_error < std::pow(hidden * scale_residual(), 2))
    return false;
  for_entries(n, [&](const std::size_t i) { job.x[i] += improvement[i]; });
  measure(job.x);
  return true;
}

Refinement::Correction FlexibleRefinement::correct(const Goal &goal) {
  const bool makes_solution = std::exchange(is_first_pass, false);
  const double own_energy = now.least_error;
  const auto unit = [&] {
    const double floor = ratio(now.noise, goal.tolerance * goal.tolerance);
    if (goal.energy > 0)
      return std::max(goal.energy, floor);
    return makes_solution && now.energy + floor > 0 ? std::max(now.energy, floor) : own_energy;
  };
  Outcome outcome;
  const auto goes_on = [&] {
    outcome.residual = std::sqrt(ratio(now.least_error, unit()));
    return !outcome.stopped && outcome.steps < goal.max_steps && std::isfinite(outcome.residual) &&
           outcome.residual > (goal.must_step && outcome.steps == 0 ? 0 : goal.tolerance) &&
           !(outcome.stopped = !goal.go_on(outcome.steps, outcome.residual));
  };
  for (unsigned int stalls = 0; stalls < 2 && goes_on();) {
    const double before = now.least_error;
    if (take_plain_step()) {
      ++outcome.steps;
      if (!goes_on())
        break;
    }
    cycle(goal, unit, outcome);
    stalls += now.least_error < 0.8 * before ? 0 : 1;
  }
  outcome.reached_goal = outcome.residual <= goal.tolerance;
  outcome.energy = goal.energy > 0 ? goal.energy : unit();
  outcome.residual = std::sqrt(ratio(now.least_error, outcome.energy));
  return {outcome, outcome.energy};
}

double FlexibleRefinement::residual_norm() const {
  return std::sqrt(global_dot(residual.data(), residual.data(), n, comm));
}

void FlexibleRefinement::finish(Report &report, const bool is_wanted) {
  if (is_wanted)
    report.rounding = matrix.field.estimate_rounding(job, now.energy, now.noise);
  ties.distribute(job.x, job.loads != nullptr ? 1 : 0);
}

std::string FlexibleRefinement::why_slow() const {
  if (!matrix.is_symmetric)
    return "the matrix is not symmetric, and the steps grow with its skew part, as with the Peclet "
           "or Reynolds number of the whole domain; allow more steps, or take a shorter time step";
  if (matrix.pressure != nullptr)
    return "the steps grow if the viscosity has many large jumps, or if the elements of the "
           "velocity "
           "and the pressure are not a stable pair";
  return "";
}

bool FlexibleRefinement::is_positive_definite() {
  const Index first = matrix.field.layout().first;
  // Noise has a part in every mode, and conjugate gradients cannot remove it all without meeting a
  // negative one.
  BigVector<double> &direction = trial, &force = scaled;
  for_entries(n, [&](const std::size_t i) {
    Index hash = (first + i + 1) * 0x9e3779b97f4a7c15U;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93U;
    residual[i] = scales[i] * (double(hash >> 11) / index_limit - 0.5);
    direction[i] = force[i] = 0;
  });
  double start = 0, curvature = 1;
  for (unsigned int k = 0; k < most_probing_steps; ++k) {
    const double energy = precondition(residual.data(), improvement.data(), 0.1 * loose);
    start = k == 0 ? energy : start;
    if (energy <= 1e-10 * start)
      break;
    const double share = global_dot(improvement.data(), force.data(), n, comm) / curvature;
    for_entries(n, [&](const std::size_t i) {
      direction[i] = improvement[i] + share * direction[i];
      force[i] = 0;
    });
    subtract_product(direction.data(), force.data(), false);
    curvature = -global_dot(direction.data(), force.data(), n, comm);
    if (!(curvature > 0))
      return false;
    const double length = global_dot(direction.data(), residual.data(), n, comm) / curvature;
    for_entries(n, [&](const std::size_t i) { residual[i] += length * force[i]; });
  }
  return true;
}
} // namespace robindd::internal
