#pragma once

#include "levels/constrained_problem.h"

namespace robindd::internal {
/// The map whose fixed point is the Robin data g at which all sides of every interface agree. In
/// the interface bases, with w = U (f + g), it takes g_i to the sum of w_j - g_j over the other
/// sides.
class RobinMap {
public:
  explicit RobinMap(const InterfaceBases &bases) : bases(bases) {}

  /// To be called after each factorization.
  void attach(ConstrainedProblem &factorized);

  const InterfaceBases &bases;
  ConstrainedProblem *problem = nullptr;
  /// Each subdomain's own condensed load, the Robin data, and the solution on the boundaries.
  BigVector<double> f, g, w;
  /// Every call may overwrite it.
  BigVector<double> work;
  /// Whether a further level reached its tolerance in the last `residual()`.
  bool coarse_reached_goal = true;

  std::size_t size() const { return f.size(); }
  MPI_Comm comm() const { return problem->comm(); }
  double norm(const double *v) const;

  /// Sets g to the neighbours' load, which comes with their stiffness.
  void start_from_neighbors();
  /// Solves for w, and writes r_i = w_j - g_j - g_i. A further level gets `coarse_tolerance`.
  void residual(double *r, double coarse_tolerance);
  /// The negative of that for the data v and no load. `rough` allows an error of about 1e-7.
  void apply(const double *v, double *out, double coarse_tolerance, bool rough = false);

  /// That of the load and w.
  double energy() const;
  /// Makes w the same on all sides.
  void average() { problem->exchange.average(w.data(), work.data()); }
};

/// For an iteration that needs the same operator in every step.
constexpr double tight_coarse_tolerance = 1e-12;
} // namespace robindd::internal
