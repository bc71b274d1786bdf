#include "systems/rounding.h"

namespace robindd::internal {
namespace {
constexpr double rounding = 1e-16;
constexpr double harmless = 1e-5;
/// Beyond this, a stiff part may be lost so wholly that its entries of x do not show it.
constexpr double risky_contrast = 1e12;
} // namespace

double estimate_rounding(SystemSolver &solver, const Ties &ties, const Accumulator &diagonal,
                         const bool is_nodal, const double energy, const double *x) {
  const MPI_Comm comm = ties.partitioner.comm;
  const std::size_t n = ties.partitioner.n_owned;
  // Pressures have no positive diagonal, and so stay out.
  double diagonal_energy = 0, extremes[3] = {0, 0, -HUGE_VAL};
  auto &[largest_value, stiffest, minus_softest] = extremes;
  for (std::size_t i = 0; i < n; ++i)
    if (const double d = diagonal[i]; d > 0) {
      diagonal_energy += d * x[i] * x[i];
      largest_value = std::max(largest_value, std::abs(x[i]));
      stiffest = std::max(stiffest, d);
      minus_softest = std::max(minus_softest, -d);
    }
  diagonal_energy = ranks::sum(diagonal_energy, comm);
  ranks::reduce(extremes, 3, MPI_MAX, comm);
  if (diagonal_energy == 0)
    return 0;
  if (const double bound = rounding * diagonal_energy / energy;
      bound < harmless && !(is_nodal && stiffest > risky_contrast * -minus_softest))
    return bound;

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
} // namespace robindd::internal
