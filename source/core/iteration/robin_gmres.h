#pragma once

#include "iteration/gmres.h"
#include "iteration/robin_map.h"

namespace robindd::internal {
/// Restarted GMRES on the residual of a RobinMap.
class RobinGmres {
public:
  /// Where the local inverses are of size 1, rounding them changes a step by as little, and so the
  /// later steps may be rough.
  enum class Steps { exact, rough_when_late };

  RobinGmres(RobinMap &map, const Steps steps) : map(map), steps(steps) {}

  /// Takes the residual of the map's g, and returns its norm.
  double start(const Goal &goal);
  /// Goes on from there. Residuals are relative to `unit`.
  Outcome run(const Goal &goal, double unit);

private:
  RobinMap &map;
  const Steps steps;
  Gmres gmres;
  double norm = 0;

  void update_residual(const Goal &goal);
};
} // namespace robindd::internal
