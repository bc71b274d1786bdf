#pragma once

#include "base/precision.h"
#include "decomposition/element_system.h"

#include <robindd/options.h>

namespace robindd::internal {
/// What one loose solve is to gain. Whether that is enough is for the outer loop to say.
struct Goal {
  double tolerance = 1e-8;
  unsigned int max_steps = 1000;
  /// Told the number and residual of each step but the last, from step 0 on. False ends the solve.
  std::function<bool(unsigned int, double)> go_on = [](unsigned int, double) { return true; };
  /// The energy that residuals are relative to, where they measure one. 0 takes the solution's.
  double energy = 0;
  /// A residual below this share of the solution's own size would drown in the factors' rounding.
  double least_share = 0;
  /// The load is the sum of the elements' own, so each side of an interface can keep its part.
  bool from_element_loads = false;
  /// GMRES takes a step even if its start is good enough.
  bool must_step = false;
  /// For a preconditioner: the default method takes GMRES's word, and spares the fresh solve.
  bool is_rough = false;
};

inline Goal rough_goal(const double tolerance) {
  Goal goal = {tolerance, 20};
  goal.is_rough = true;
  return goal;
}

struct Outcome {
  bool reached_goal = true;
  unsigned int steps = 0;
  /// That of a fresh solve, and not an estimate from a recurrence, unless the goal is rough.
  double residual = 0;
  /// The solution's energy if the residual measures one, or 0.
  double energy = 0;
  /// `Goal::go_on` ended the solve.
  bool stopped = false;
};

/// A solver that has analysed an ElementPattern. All calls are collective.
class LinearSolver {
public:
  virtual ~LinearSolver() = default;

  /// May be called again with new numbers. It may release the memory of `elements`.
  /// With `Precision::single`, factors that can bear it are kept so.
  virtual void factorize(ElementValues &elements, Precision precision) = 0;

  /// Both vectors have the rank's owned and ghost entries, but only those of its elements are
  /// used. The load is the sum of `load` over the ranks; x comes out the same on all.
  virtual Outcome solve(const double *load, double *x, const Goal &goal) = 0;

  /// As a coarse solver, it may leave its iteration to the finest level. `pass()` then solves with
  /// the Robin data as they are, and replaces them by the next. Both are linear in the load and the
  /// data, and x is the solution where the data stay. A direct solver has none.
  virtual std::size_t data_size() const { return 0; }
  virtual void pass(const double *load, double *x, double * /*data*/) { solve(load, x, {}); }

  Statistics statistics;
  /// The share of a solution that the pivots expect single precision to cost, or 0.
  double loss = 0;
};

/// Trilinos on the assembled matrix. It pivots, so the matrix may be indefinite.
std::unique_ptr<LinearSolver> make_sparse_direct(const ElementPattern &pattern);

/// Nested dissection within each rank and thread, and on rank 0 for what they share.
std::unique_ptr<LinearSolver> make_nested_direct(const ElementPattern &pattern);

using SolverFactory = std::function<std::unique_ptr<LinearSolver>(const ElementPattern &)>;

/// Gathers the problem on the first of every `group_size` ranks, which solve it by `make`.
std::unique_ptr<LinearSolver> make_gathered(const ElementPattern &pattern, unsigned int group_size,
                                            const SolverFactory &make);

/// The solver for the coarse problem of a level with `n_fine` unknowns: direct, or another level.
std::unique_ptr<LinearSolver> make_coarse_solver(const ElementPattern &pattern,
                                                 const Options &options, std::uint64_t n_fine);
} // namespace robindd::internal
