#pragma once

#include "levels/constrained_problem.h"

namespace robindd::internal {
/// The map whose fixed point is the Robin data g at which all sides of every interface agree. In
/// the interface bases, with w = U (f + g), it takes g_i to the sum of w_j - g_j over the other
/// sides.
///
/// Further levels are *carried* unless a call gives them a tolerance: their data follow this
/// level's in a vector, and the map makes one pass on each. It stays affine.
class RobinMap {
public:
  using Tolerance = std::optional<double>;

  explicit RobinMap(const InterfaceBases &bases) : bases(bases) {}

  /// To be called after each factorization.
  void attach(ConstrainedProblem &factorized);

  const InterfaceBases &bases;
  ConstrainedProblem *problem = nullptr;
  /// Each subdomain's own condensed load, the Robin data of all levels, and the solution on the
  /// boundaries.
  BigVector<double> f, g, w;
  /// Every call may overwrite it.
  BigVector<double> work;
  /// Whether a further level reached its tolerance in the last `residual()`.
  bool coarse_reached_goal = true;

  /// The entries of this level, and those with the carried ones.
  std::size_t size() const { return f.size(); }
  std::size_t size_of_all() const { return g.size(); }
  MPI_Comm comm() const { return problem->comm(); }
  /// Of this level's entries.
  double norm(const double *v) const;

  /// Sets g to the neighbours' load, which comes with their stiffness.
  void start_from_neighbors();
  /// Solves for w, and writes what the map adds to g.
  void residual(double *r, Tolerance coarse_tolerance);
  /// The map without a load.
  void apply(const double *v, double *out, Tolerance coarse_tolerance);
  void apply(const float *v, float *out, Tolerance coarse_tolerance);
  /// Leaves the solution less v in `space`, which has this level's size.
  template <typename Real>
  void apply(const Real *v, Real *out, Tolerance coarse_tolerance, Real *space);
  /// The map as a carried level, whose data leave out the neighbours' load. Solves for w.
  void advance(double *data);

  /// That of the load and w.
  double energy() const;
  /// Makes w the same on all sides.
  void average() { problem->exchange.average(w.data(), work.data()); }

private:
  BigVector<float> single_work;
};

/// For an iteration that needs the same operator in every step.
constexpr double tight_coarse_tolerance = 1e-12;
} // namespace robindd::internal
