#pragma once

#include "iteration/gmres.h"
#include "levels/constrained_problem.h"

#include <complex>

namespace robindd::internal {
/// Finds the Robin data g at which all sides of every interface agree. In the interface bases,
/// with w = U (f + g), that is the fixed point of g_i = the sum of w_j - g_j over the other sides.
class RobinIteration {
public:
  RobinIteration(const InterfaceBases &bases, const Options &options, double theta);

  /// To be called after each factorization.
  void attach(ConstrainedProblem &factorized);

  /// Each subdomain's own condensed load, to be set before `solve()`.
  BigVector<double> f;
  /// The solution on the boundaries after it, the same on all sides.
  BigVector<double> w;

  /// `interior_energy` is that of the condensation, over all ranks.
  Outcome solve(double interior_energy, const Goal &goal);

  /// The eigenvalues of the map from g_i to w_j - g_j, on rank 0.
  std::vector<std::complex<double>> spectrum();

private:
  ConstrainedProblem *problem = nullptr;
  const InterfaceBases &bases;
  const Method method;

  /// Whether the residual's norm is near the error's energy norm. If not, it is taken relative to
  /// the first residual.
  const bool measures_energy;
  /// Whether the local inverses are of size 1, so that rounding them changes a step by as little.
  const bool well_scaled;
  const double theta;
  /// What residuals are relative to.
  double unit = 1;
  BigVector<double> g, work;
  Gmres gmres;
  bool inner_converged = true;

  /// Solves for w, and writes r_i = w_j - g_j - g_i.
  void residual(double *r, double inner_tolerance);
  /// The negative of that for the data v and no load.
  void apply(const double *v, double *out, double inner_tolerance);
  double norm(const double *v) const;

  void run_gmres(const Goal &goal, double *r, Outcome &outcome);
  void run_relaxation(const Goal &goal, double *r, Outcome &outcome);
  void run_minres(const Goal &goal, double *r, Outcome &outcome);
};
} // namespace robindd::internal
