#include "system/conforming_refinement.h"

#include "base/global_sums.h"
#include "system/element_product.h"

namespace robindd::internal {
namespace {
/// Of a row of the residual, against the sizes of its terms.
constexpr double row_rounding = 1e-14;
} // namespace

ConformingRefinement::ConformingRefinement(const Matrix &matrix)
    : matrix(matrix), layout(*matrix.pattern.partitioner) {
  unsigned int largest = 1;
  for (std::size_t e = 0; e < matrix.n_elements; ++e)
    largest = std::max(largest, matrix.pattern.size(e));
  largest_element = ranks::max(largest, layout.comm);
}

void ConformingRefinement::start(double *new_load, const ElementLoads *new_loads, double *new_x) {
  load = new_load;
  loads = new_loads;
  x = new_x;
  first.reset();
  if (loads != nullptr && !loads->lift.is_zero())
    for_entries(layout.n_owned, [&](const std::size_t i) { new_load[i] += loads->lift[i]; });
}

void ConformingRefinement::raise_precision(const bool starts_again) {
  matrix.solver.raise_precision(matrix.values);
  if (starts_again)
    first.reset();
}

Refinement::Correction ConformingRefinement::correct(const Goal &goal) {
  const std::size_t n = layout.n_owned;
  const auto solve = [&](const double *from, double *to) -> Correction {
    const Outcome outcome = matrix.solver.solve(from, to, goal);
    // The work of a saddle point problem has terms of both signs, and so is the second choice.
    return {outcome,
            outcome.energy > 0 ? outcome.energy : std::abs(global_dot(from, to, n, layout.comm))};
  };
  if (!first)
    return *(first = solve(load, x));
  BigVector<double> &correction = matrix.solver.works_in_place ? residual : work;
  on_all_ranks(layout.comm, [&] { correction.resize(layout.n_local()); });
  const Correction pass = solve(residual.data(), correction.data());
  for_entries(n, [&](const std::size_t i) { x[i] += correction[i]; });
  return pass;
}

void ConformingRefinement::update_residual() {
  const bool is_alone = ranks::count(layout.comm) == 1;
  on_all_ranks(layout.comm, [&] {
    residual.resize(layout.n_local());
    if (!is_alone)
      work.resize(layout.n_local());
  });
  for_entries(residual.size(),
              [&](const std::size_t i) { residual[i] = i < layout.n_owned ? load[i] : 0; });
  if (!is_alone) {
    for_entries(layout.n_owned, [&](const std::size_t i) { work[i] = x[i]; });
    layout.update_ghosts(work.data());
  }
  subtract_product(matrix.pattern, matrix.values, matrix.n_elements, is_alone ? x : work.data(),
                   residual.data());
  layout.add_to_owners(residual.data());
}

Refinement::Assessment ConformingRefinement::assess() {
  update_residual();
  // `held` is the work in rows whose diagonal alone carries the load, as a penalty's does. The last
  // three leave those out.
  const auto [work_done, size, held, other_work, scaled_residual, scaled_solution] = global_sums<6>(
      layout.n_owned, layout.comm, [&](const std::size_t i, std::array<double, 6> &sums) {
        const double d = std::abs(matrix.diagonal[i]);
        sums[0] += (load[i] - (loads != nullptr ? 2 * loads->lift[i] : 0)) * x[i];
        sums[1] += std::abs(x[i]);
        if (std::abs(load[i] - d * x[i]) < 1e-4 * std::abs(load[i]))
          sums[2] += load[i] * x[i];
        else {
          sums[3] += load[i] * x[i];
          sums[4] += d > 0 ? residual[i] * (residual[i] / d) : 0;
          sums[5] += d * x[i] * x[i];
        }
      });
  energy = std::abs(work_done + (loads != nullptr ? loads->lift_energy : 0));

  Assessment now;
  now.energy = first->energy;
  now.diagonal_energy = scaled_solution;
  // With A at most c D, the error has at least the energy r^T inverse(D) r / c.
  const double own_rounding = largest_element * row_rounding * row_rounding * scaled_solution;
  now.least_error = std::max(scaled_residual / largest_element - own_rounding, 0.);
  // Boundary values, extended by zero or held by a penalty, may have far more energy than the
  // solution. A penalty's rounding hides that, so a smooth field of this size stands in for it.
  const bool has_energy = first->outcome.energy > 0;
  if (has_energy && loads != nullptr && loads->lift_energy != 0 && energy < 0.01 * now.energy)
    now.energy = std::max(energy, 1e-10 * now.energy);
  else if (has_energy && held > 0.99 * std::abs(work_done) && scaled_solution > 0)
    now.energy = std::max(std::abs(other_work), 1e-6 * scaled_solution);
  // Squares that underflow measure nothing.
  if (size > 0 && held + scaled_solution < 1e-280)
    now.energy = NAN;
  return now;
}

void ConformingRefinement::finish(Report &report, const bool is_wanted) {
  if (is_wanted)
    report.rounding = matrix.rounding.estimate(matrix.solver, layout, matrix.diagonal, energy, x);
  matrix.ties.distribute(x, loads != nullptr ? 1 : 0);
}
} // namespace robindd::internal
