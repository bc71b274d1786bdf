#pragma once

#include "interfaces/adaptive_constraints.h"
#include "interfaces/robin_term.h"

namespace robindd::internal {
/// Makes one interface's basis. Ranks that share the interface each do so, from the same numbers.
/// An object is the work space of one thread.
class BasisMaker {
public:
  BasisMaker(const SpaceTraits &traits, const Columns &columns, const Options &options,
             const RobinTerm &robin)
      : traits(traits), columns(columns), options(options), robin(robin) {}

  /// To be set before `make()`.
  InterfaceDescription interface;

  struct Result {
    /// `n_adapted` is `n_primal` if those functions owe anything to a search, and 0 if not.
    unsigned int n_primal, n_adapted;
    double robin_excess;
  };

  /// It searches for adaptive constraints if the sides have their compliance. If not, it keeps the
  /// span of the first `n_adapted` functions that `basis` has.
  Result make(Block basis, unsigned int n_adapted);

private:
  const SpaceTraits traits;
  const Columns columns;
  const Options &options;
  const RobinTerm &robin;
  AdaptiveConstraints adaptive;
  Workspace space, kept_space;
  std::vector<double> constraints;

  void list_fixed_constraints();
  std::size_t search(Block loads, std::size_t n_fixed);
  std::size_t recall(Block loads, Block functions);
};
} // namespace robindd::internal
