#pragma once

#include "decomposition/element_system.h"

#include <robindd/options.h>

namespace robindd::internal {
struct Goal {
  double tolerance = 1e-8;
  unsigned int max_steps = 1000;
  /// Told each step's number and residual, from step 0 on.
  std::function<void(unsigned int, double)> monitor = [](unsigned int, double) {};
  /// The load is the sum of the elements' own, so each side of an interface can keep its part.
  bool from_element_loads = false;
  /// Go on from where the last solve ended; the load is the same.
  bool resume = false;
};

struct Outcome {
  bool converged = true;
  unsigned int steps = 0;
  double residual = 0;
  /// The energy that the residual is relative to, or 0 if there is none.
  double energy = 0;
};

/// A solver for an ElementSystem. All calls are collective.
class LinearSolver {
public:
  virtual ~LinearSolver() = default;

  /// Both vectors have the rank's owned and ghost entries, but only those of its elements are
  /// used. The load is the sum of `load` over the ranks; x comes out the same on all.
  virtual Outcome solve(const double *load, double *x, const Goal &goal) = 0;

  Statistics statistics;
};

/// Amesos on the assembled matrix. It pivots, so the matrix may be indefinite.
std::unique_ptr<LinearSolver> make_sparse_direct(const ElementSystem &system);

/// Nested dissection within each rank and thread, and on rank 0 for what they share.
std::unique_ptr<LinearSolver> make_nested_direct(const ElementSystem &system);

/// The solver for the coarse problem of a level with `n_fine` unknowns: direct, or another level.
std::unique_ptr<LinearSolver> make_coarse_solver(ElementSystem system, const Options &options,
                                                 std::uint64_t n_fine);
} // namespace robindd::internal
