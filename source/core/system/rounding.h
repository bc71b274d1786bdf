#pragma once

#include "levels/system_solver.h"
#include "system/accumulator.h"
#include "system/element_matrix.h"

namespace robindd::internal {
struct Pivot {
  /// Over its diagonal entry, and as it is.
  double share, value;
};
/// The least of a symmetric matrix's pivots by share, or the first that is not above `enough`.
Pivot find_least_pivot(const double *entries, std::size_t n, double enough,
                       std::vector<double> &work);

/// The accuracy test of a conforming system: the relative error that rounding in the matrix may
/// cause in a solution, whatever the tolerance.
class RoundingTest {
public:
  explicit RoundingTest(const SpaceTraits &space)
      : is_nodal(space.kind == SpaceKind::nodal || space.kind == SpaceKind::face_pressure),
        may_float(space.may_float()) {}

  /// Looks at some elements' pivots. They show soft modes that x, and so its energy, may lack.
  void sample(const ElementMatrix &element, const double *entries);
  /// For a matrix that is known to be too near to singular for single precision.
  void ask_for_double() { sampled_pivot = 0; }
  void forget_samples() { sampled_pivot = 1; }

  /// Once all elements have come. Collective.
  void inspect(const Partitioner &layout, const Accumulator &diagonal);
  /// Whether the matrix is so near to what double precision can hold that single is of no use.
  bool needs_double() const;

  /// The response to a load of one rounding of each diagonal entry. A bound from the energy of x
  /// spares most problems that solve. Collective.
  double estimate(SystemSolver &solver, const Partitioner &layout, const Accumulator &diagonal,
                  double energy, const double *x) const;

private:
  /// The first says that all unknowns have one scale.
  const bool is_nodal, may_float;
  /// On this rank, and on all.
  double sampled_pivot = 1, least_pivot = 1;
  /// Of the diagonal.
  double contrast = 1;
};
} // namespace robindd::internal
