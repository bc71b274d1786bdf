#pragma once

#include "iteration/robin_map.h"

namespace robindd::internal {
/// A way to the fixed point of a RobinMap.
class RobinIteration {
public:
  virtual ~RobinIteration() = default;

  /// Leaves the map's w averaged. `interior_energy` is that of the condensation, over all ranks.
  virtual Outcome solve(double interior_energy, const Goal &goal) = 0;
};

/// GMRES from the neighbours' load, with residuals that measure the error's energy.
std::unique_ptr<RobinIteration> make_default_iteration(RobinMap &map);

/// Relaxation, MINRES or GMRES for any other options, each with its own plain test.
std::unique_ptr<RobinIteration> make_published_iteration(RobinMap &map, const Options &options,
                                                         double theta);
} // namespace robindd::internal
