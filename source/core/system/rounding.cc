#include "system/rounding.h"

#include "base/global_sums.h"

#include <numeric>

namespace robindd::internal {
namespace {
constexpr double rounding = 1e-16;
constexpr double harmless = 1e-5;
/// Beyond this, a stiff part may be lost so wholly that its entries of x do not show it.
constexpr double risky_contrast = 1e12;
/// The pivots of one element in so many are taken.
constexpr unsigned int pivot_sample = 61;
} // namespace

Pivot find_least_pivot(const double *entries, const std::size_t n, const double enough,
                       std::vector<double> &work) {
  work.assign(entries, entries + n * n);
  Pivot least = {1, HUGE_VAL};
  for (std::size_t k = 0; k < n; ++k) {
    const double *const row = &work[k * n], diagonal = entries[k * n + k];
    if (const double share = diagonal > 0 ? row[k] / diagonal : 0; share < least.share)
      least = {share, row[k]};
    if (!(least.share > enough))
      break;
    const double inverse = 1 / row[k];
    for (std::size_t i = k + 1; i < n; ++i)
      add_multiple(&work[i * n + i], -row[i] * inverse, row + i, n - i);
  }
  return least;
}

void RoundingTest::inspect(const Partitioner &layout, const Accumulator &diagonal) {
  double stiffest = 0, softest = HUGE_VAL;
  for (std::size_t i = 0; i < layout.n_owned; ++i)
    if (const double d = diagonal[i]; d > 0) {
      stiffest = std::max(stiffest, d);
      softest = std::min(softest, d);
    }
  contrast = ranks::max(stiffest, layout.comm) / ranks::reduced(softest, MPI_MIN, layout.comm);
  least_pivot = ranks::reduced(sampled_pivot, MPI_MIN, layout.comm);
}

bool RoundingTest::needs_double() const {
  return contrast > risky_contrast || !(rounding < harmless * least_pivot);
}

double RoundingTest::estimate(SystemSolver &solver, const Partitioner &layout,
                              const Accumulator &diagonal, const double energy,
                              const double *x) const {
  const MPI_Comm comm = layout.comm;
  const std::size_t n = layout.n_owned;
  // Pressures have no positive diagonal, and so stay out.
  const auto [diagonal_energy] = global_sums<1>(n, comm, [&](const std::size_t i, auto &sums) {
    sums[0] += std::max(diagonal[i], 0.) * x[i] * x[i];
  });
  if (diagonal_energy == 0)
    return 0;
  if (const double bound = rounding * diagonal_energy / energy;
      bound < harmless && rounding < harmless * least_pivot &&
      !(is_nodal && contrast > risky_contrast))
    return bound;

  double largest_value = 0;
  for (std::size_t i = 0; i < n; ++i)
    largest_value = std::max(largest_value, diagonal[i] > 0 ? std::abs(x[i]) : 0);
  largest_value = ranks::max(largest_value, comm);
  BigVector<double> load, response;
  on_all_ranks(comm, [&] {
    load.resize(n);
    response.resize(n);
  });
  for (std::size_t i = 0; i < n; ++i)
    load[i] = std::max(diagonal[i], 0.) * (is_nodal ? 1 : x[i] / largest_value);
  Goal goal;
  goal.tolerance = 1e-3;
  goal.max_steps = 30;
  solver.solve(load.data(), response.data(), goal);
  double largest_response = 0;
  for (std::size_t i = 0; i < n; ++i)
    largest_response = std::max(largest_response, diagonal[i] > 0 ? std::abs(response[i]) : 0);
  return rounding * ranks::max(largest_response, comm);
}

void RoundingTest::sample(const ElementMatrix &element, const double *entries) {
  if (is_nodal || element.number % pivot_sample != 0)
    return;
  const std::size_t n = element.size;
  // A constant that costs the element nothing is no soft mode of the sum.
  if (may_float &&
      std::abs(std::accumulate(entries, entries + n * n, 0.)) <= 1e-13 * element.trace())
    return;
  std::vector<double> work;
  sampled_pivot = std::min(sampled_pivot, find_least_pivot(entries, n, 0, work).share);
}
} // namespace robindd::internal
