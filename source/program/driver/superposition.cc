#include "driver/superposition.h"

#include <robindd/internal/mpi.h>

#include <deal.II/lac/lapack_full_matrix.h>

namespace robindd::internal {
using namespace dealii;

std::vector<double> Superposition::products(const std::vector<ExtraUnknown> &unknowns,
                                            const ParallelVector &x) const {
  std::vector<double> sums(unknowns.size());
  x.update_ghost_values();
  for (std::size_t a = 0; a < sums.size(); ++a)
    for (const auto &[dof, entry] : unknowns[a].coupling)
      sums[a] += entry * x(dof);
  x.zero_out_ghost_values();
  mpi::sum(sums, comm, sums);
  return sums;
}

std::vector<double> Superposition::solve(const std::vector<ExtraUnknown> &unknowns,
                                         ParallelVector &solution) {
  const std::size_t n = unknowns.size();
  if (n == 0)
    return {};
  responses.resize(n);
  LAPACKFullMatrix<double> effects(n);
  for (std::size_t b = 0; b < n; ++b) {
    Response &response = responses[b];
    if (mpi::max(int(response.solution.size() == 0 || response.coupling != unknowns[b].coupling),
                 comm) != 0) {
      response.coupling.clear();
      response.solution.reinit(solution);
      const Report report = respond(unknowns[b], response.solution);
      if (report.removed > 1e-8)
        throw InputError(
            "an extra unknown is coupled to a constant that the cells' matrix leaves free");
      response.error = report.residual;
      response.coupling = unknowns[b].coupling;
    }
    const std::vector<double> column = products(unknowns, response.solution);
    for (std::size_t a = 0; a < n; ++a)
      effects(a, b) = column[a];
  }

  // Each unknown gets the scale in which its own terms are about 1.
  const std::vector<double> before = products(unknowns, solution);
  Vector<double> scales(n), lacking(n), values(n);
  for (std::size_t a = 0; a < n; ++a) {
    const double size = std::max(std::abs(unknowns[a].diagonal), std::abs(effects(a, a)));
    scales(a) = size > 0 ? 1 / std::sqrt(size) : 1;
    effects(a, a) += unknowns[a].diagonal;
    lacking(a) = scales(a) * (unknowns[a].load - before[a]);
  }
  for (std::size_t a = 0; a < n; ++a)
    for (std::size_t b = 0; b < n; ++b)
      effects(a, b) *= scales(a) * scales(b);
  effects.compute_svd();
  // What no value of an unknown can do lies at the level of the solver's error.
  constexpr double negligible = 1e-9;
  double error = 0, least = 1;
  for (std::size_t a = 0; a < n; ++a) {
    error = std::max(error, responses[a].error);
    least = effects.singular_value(a) > negligible ? effects.singular_value(a) : least;
  }
  if (error > 1e-2 * least)
    warn(concat("the extra unknowns are coupled so stiffly that they may lose ",
                std::ceil(-std::log10(least)), " digits; lower Solver/Tolerance"));
  effects.compute_inverse_svd(std::min(2., negligible / effects.singular_value(0)));
  effects.vmult(values, lacking);
  values.scale(scales);
  for (std::size_t a = 0; a < n; ++a)
    solution.add(values(a), responses[a].solution);

  const std::vector<double> after = products(unknowns, solution);
  double gross = 0;
  for (std::size_t a = 0; a < n; ++a)
    gross += scales(a) *
             (std::abs(unknowns[a].load) + 1e-6 * (std::abs(before[a]) + std::abs(after[a])));
  for (std::size_t a = 0; a < n; ++a)
    if (const double excess = after[a] + unknowns[a].diagonal * values(a) - unknowns[a].load;
        !(scales(a) * std::abs(excess) <= 1e-3 * gross))
      throw UnmetEquation(a, excess);
  return {values.begin(), values.end()};
}
} // namespace robindd::internal
