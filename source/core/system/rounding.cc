#include "systems/rounding.h"

namespace robindd::internal {
namespace {
constexpr double rounding = 1e-16;
constexpr double harmless = 1e-5;
/// Beyond this, a stiff part may be lost so wholly that its entries of x do not show it.
constexpr double risky_contrast = 1e12;
} // namespace

double estimate_rounding(SystemSolver &solver, const Ties &ties, const Accumulator &diagonal,
                         const bool is_nodal, const double least_pivot, const double energy,
                         const double *x) {
  const MPI_Comm comm = ties.partitioner.comm;
  const std::size_t n = ties.partitioner.n_owned;
  // Pressures have no positive diagonal, and so stay out.
  double diagonal_energy = 0, extremes[4] = {0, 0, -HUGE_VAL, -least_pivot};
  auto &[largest_value, stiffest, minus_softest, minus_pivot] = extremes;
  for (std::size_t i = 0; i < n; ++i)
    if (const double d = diagonal[i]; d > 0) {
      diagonal_energy += d * x[i] * x[i];
      largest_value = std::max(largest_value, std::abs(x[i]));
      stiffest = std::max(stiffest, d);
      minus_softest = std::max(minus_softest, -d);
    }
  diagonal_energy = ranks::sum(diagonal_energy, comm);
  ranks::reduce(extremes, 4, MPI_MAX, comm);
  if (diagonal_energy == 0)
    return 0;
  if (const double bound = rounding * diagonal_energy / energy;
      bound < harmless && rounding < harmless * -minus_pivot &&
      !(is_nodal && stiffest > risky_contrast * -minus_softest))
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

double least_relative_pivot(dealii::FullMatrix<double> matrix) {
  double least = 1;
  for (unsigned int i = 0; i < matrix.m() && least > 0; ++i) {
    const double entry = matrix(i, i);
    for (unsigned int k = 0; k < i; ++k)
      matrix.add_row(i, -matrix(i, k) / matrix(k, k), k);
    least = std::min(least, entry > 0 ? matrix(i, i) / entry : 0);
  }
  return least;
}
} // namespace robindd::internal
