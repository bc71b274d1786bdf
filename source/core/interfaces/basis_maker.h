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
    unsigned int n_primal;
    double robin_excess;
  };

  /// `adaptive_rows` are the vectors of the adaptive constraints. They are found anew if the sides
  /// have their compliance, and are used as they come if not.
  Result make(Block basis, std::vector<double> &adaptive_rows);

private:
  const SpaceTraits traits;
  const Columns columns;
  const Options &options;
  const RobinTerm &robin;
  AdaptiveConstraints adaptive;
  Workspace space, sum_space;
  std::vector<double> constraints;

  void list_fixed_constraints();
  std::size_t search(Block panel, std::size_t n_primal, std::vector<double> &adaptive_rows);
  std::size_t make_primal(Block panel, Block vectors, std::size_t n_primal);
};
} // namespace robindd::internal
