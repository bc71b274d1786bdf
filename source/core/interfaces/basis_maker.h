#pragma once

#include "solver/adaptive_constraints.h"
#include "solver/inverse_blocks.h"

#include <robindd/options.h>

namespace robindd::internal {
/// Makes one interface's basis. Ranks that share the interface each do so, from the same numbers.
/// An object is the work space of one thread.
class BasisMaker {
public:
  /// What one side knows: its columns of weights, its block S^F, and its block of the inverse.
  /// With `inverses` null, no adaptive constraints are sought.
  static void describe(const SubdomainDoFMap &map, const Side &side, const Columns &columns,
                       const SchurComplements &schur, const InverseBlocks *inverses,
                       std::vector<double> &words);

  /// The first side's description and the second's, to be set before `make()`.
  std::array<std::vector<double>, 2> words;

  /// Returns the number of primal columns.
  unsigned int make(Block basis, const Columns &columns, const Options &options, double gamma);

  /// After it, for the scalar Robin operator: M, and the size of each shape function's trace.
  std::vector<double> mass, trace;
  /// The most that it outweighs the stiffness by on the diagonal, or 1.
  double robin_excess = 1;
  std::size_t n_adaptive = 0;

private:
  AdaptiveConstraints adaptive;
  Workspace space;
  std::vector<const double *> constraints;
  std::vector<double> reflector, product;

  void read_mass(const Columns &columns, std::size_t n);
  std::size_t make_primal(Block panel, Block vectors, std::size_t n_primal);
};
} // namespace robindd::internal
