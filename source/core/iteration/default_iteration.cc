#include "iteration/robin_gmres.h"
#include "iteration/robin_iteration.h"

namespace robindd::internal {
namespace {
class DefaultIteration : public RobinIteration {
public:
  explicit DefaultIteration(RobinMap &map)
      : map(map), gmres(map, RobinGmres::Steps::rough_when_late) {}

  Outcome solve(const double interior_energy, const Goal &goal) override {
    map.start_from_neighbors();
    gmres.start(goal);
    const double energy = interior_energy + map.energy();
    Outcome outcome = gmres.run(goal, std::sqrt(goal.energy > 0 ? goal.energy : energy));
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
