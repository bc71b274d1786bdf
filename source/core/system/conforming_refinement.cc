#include "system/conforming_refinement.h"

#include "base/global_sums.h"

namespace robindd::internal {
ConformingRefinement::ConformingRefinement(SymmetricSum &matrix, const Ties &ties)
    : matrix(matrix), ties(ties), layout(matrix.layout()) {}

void ConformingRefinement::start(const Job &given) {
  job = given;
  first.reset();
  if (job.loads != nullptr)
    job.loads->add_lift(job.load);
}

void ConformingRefinement::raise_precision(const bool starts_again) {
  matrix.levels->raise_precision(matrix.values);
  if (!starts_again)
    return;
  first.reset();
  job.starts_from_x = false;
}

Refinement::Correction ConformingRefinement::correct(const Goal &goal) {
  const std::size_t n = layout.n_owned;
  const auto solve = [&](const double *from, double *to) -> Correction {
    const Outcome outcome = matrix.levels->solve(from, to, goal);
    // The work of a saddle point problem has terms of both signs, and so is the second choice.
    return {outcome,
            outcome.energy > 0 ? outcome.energy : std::abs(global_dot(from, to, n, layout.comm))};
  };
  if (!first && !job.starts_from_x)
    return *(first = solve(job.load, job.x));
  BigVector<double> &correction = matrix.levels->works_in_place ? residual : work;
  on_all_ranks(layout.comm, [&] { correction.resize(n); });
  const Correction pass = solve(residual.data(), correction.data());
  for_entries(n, [&](const std::size_t i) { job.x[i] += correction[i]; });
  return pass;
}

void ConformingRefinement::update_residual() {
  on_all_ranks(layout.comm, [&] { residual.resize(layout.n_owned); });
  for_entries(residual.size(), [&](const std::size_t i) { residual[i] = job.load[i]; });
  matrix.subtract_product(job.x, residual.data());
}

double ConformingRefinement::residual_norm() const {
  return std::sqrt(global_dot(residual.data(), residual.data(), layout.n_owned, layout.comm));
}

Refinement::Assessment ConformingRefinement::assess() {
  update_residual();
  const double *const load = job.load, *const x = job.x;
  const ElementLoads *const loads = job.loads;
  // `held` is the work in rows whose diagonal alone carries the load, as a penalty's does. The
  // three after it leave those out.
  const auto [own_work, lift_work, size, held, other_work, scaled_residual, scaled_solution,
              scaled_pressure] =
      global_sums<8>(layout.n_owned, layout.comm, [&](const std::size_t i, auto &sums) {
        const double d = std::abs(matrix.diagonal[i]);
        sums[0] += (load[i] - residual[i]) * x[i];
        sums[1] += loads != nullptr ? loads->lift[i] * x[i] : 0;
        sums[2] += std::abs(x[i]);
        if (std::abs(load[i] - d * x[i]) < 1e-4 * std::abs(load[i]))
          sums[3] += load[i] * x[i];
        else {
          sums[4] += (load[i] - residual[i]) * x[i];
          sums[5] += d > 0 ? residual[i] * (residual[i] / d) : 0;
          sums[6] += d * x[i] * x[i];
        }
        sums[7] += matrix.diagonal[i] < 0 ? d * x[i] * x[i] : 0;
      });
  const double work_done = own_work - 2 * lift_work;
  energy = std::abs(work_done + (loads != nullptr ? loads->lift_energy : 0));

  Assessment now;
  now.energy = first ? first->energy : std::abs(own_work);
  now.diagonal_energy = scaled_solution;
  now.least_error = matrix.least_error(scaled_residual, scaled_solution);
  // Boundary values, extended by zero or held by a penalty, may have far more energy than the
  // solution. A penalty's rounding hides that, so a smooth field of this size stands in for it.
  // A pressure that holds up gravity may have too.
  const bool has_energy = matrix.levels->works_in_place;
  if (has_energy && scaled_pressure > (first ? 100 * energy : 0)) {
    now.energy = energy = matrix.field_energy(x, loads);
    now.noise = flow_noise(scaled_pressure);
  } else if (has_energy && loads != nullptr && loads->lift_energy != 0 &&
             energy < 0.01 * now.energy)
    now.energy = std::max(energy, 1e-10 * now.energy);
  else if (has_energy && held > 0.99 * std::abs(work_done) && scaled_solution > 0)
    now.energy = std::max(std::abs(other_work), 1e-6 * scaled_solution);
  noise = now.noise;
  // Squares that underflow measure nothing.
  if (size > 0 && held + scaled_solution < 1e-280)
    now.energy = NAN;
  return now;
}

void ConformingRefinement::finish(Report &report, const bool is_wanted) {
  if (is_wanted)
    report.rounding = matrix.estimate_rounding(job, energy, noise);
  ties.distribute(job.x, job.loads != nullptr ? 1 : 0);
}
} // namespace robindd::internal
