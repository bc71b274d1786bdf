#include "iteration/robin_gmres.h"
#include "iteration/robin_iteration.h"

namespace robindd::internal {
namespace {
class DefaultIteration : public RobinIteration {
public:
  explicit DefaultIteration(RobinMap &map) : map(map), gmres(map, RobinGmres::Further::carried) {}

  Outcome solve(const double interior_energy, const Goal &goal) override {
    map.start_from_neighbors();
    gmres.start(goal);
    const double energy = interior_energy + map.energy();
    const double unit = std::sqrt(goal.energy > 0 ? goal.energy : energy);
    Goal useful = goal;
    if (unit > 0)
      useful.tolerance = std::max(goal.tolerance, goal.least_share * std::sqrt(energy) / unit);
    Outcome outcome = gmres.run(useful, unit);
    outcome.energy = energy;
    map.average();
    return outcome;
  }

private:
  RobinMap &map;
  RobinGmres gmres;
};
} // namespace

std::unique_ptr<RobinIteration> make_default_iteration(RobinMap &map) {
  return std::make_unique<DefaultIteration>(map);
}
} // namespace robindd::internal
