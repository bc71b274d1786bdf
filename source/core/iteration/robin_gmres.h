#pragma once

#include "iteration/gmres.h"
#include "iteration/robin_map.h"

namespace robindd::internal {
/// Restarted GMRES on the residual of a RobinMap. Its basis has the precision of the factors.
class RobinGmres {
public:
  /// What becomes of further levels: this iteration takes their data too, or each step solves them.
  enum class Further { carried, solved };

  RobinGmres(RobinMap &map, const Further further) : map(map), further(further) {}

  /// Takes the residual of the map's g, and returns its norm.
  double start(const Goal &goal);
  /// Goes on from there. Residuals are relative to `unit`.
  Outcome run(const Goal &goal, double unit);

private:
  RobinMap &map;
  const Further further;
  Gmres<float> in_single;
  Gmres<double> in_double;
  BigVector<double> residual;
  double norm = 0;
  /// For a rough goal: the solution w of each basis vector.
  std::vector<BigVector<float>> responses;

  RobinMap::Tolerance for_further(const double tolerance) const {
    return further == Further::solved ? std::optional(tolerance) : std::nullopt;
  }
  void update_residual(const Goal &goal);
  /// One cycle that brings the map's w up to date, and not its g.
  void run_rough_cycle(const Gmres<float>::Control &control);
};
} // namespace robindd::internal
