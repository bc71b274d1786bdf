#include "iteration/robin_gmres.h"

namespace robindd::internal {
double RobinGmres::start(const Goal &goal) {
  on_all_ranks(map.comm(), [&] { gmres.resize(map.size()); });
  update_residual(goal);
  return norm;
}

void RobinGmres::update_residual(const Goal &goal) {
  map.residual(gmres.residual(), 0.1 * goal.tolerance);
  norm = map.norm(gmres.residual());
}

Outcome RobinGmres::run(const Goal &goal, const double unit) {
  Outcome outcome;
  outcome.residual = norm == 0 ? 0 : (std::isfinite(unit) ? norm / unit : NAN);
  const auto may_go_on = [&] {
    const bool lacks_step = goal.must_step && outcome.steps == 0 && outcome.residual > 0;
    return !outcome.stopped && (outcome.residual > goal.tolerance || lacks_step) &&
           std::isfinite(norm) && outcome.steps < goal.max_steps &&
           !(outcome.stopped = !goal.go_on(outcome.steps, outcome.residual));
  };
  const auto apply = [&](const double *v, double *out) {
    const double tolerance = 0.1 * goal.tolerance / outcome.residual;
    map.apply(v, out, tolerance, steps == Steps::rough_when_late && tolerance > 5e-8);
  };
  const auto control = [&](const double estimate, const bool must_end) {
    ++outcome.steps;
    outcome.residual = estimate / unit;
    return !must_end && may_go_on();
  };
  // Only the residual of a fresh solve counts, never the estimate within a cycle.
  for (unsigned int stalls = 0; stalls < 3 && may_go_on();) {
    const double before = outcome.residual;
    gmres.cycle(apply, norm, map.g.data(), control, map.comm());
    update_residual(goal);
    outcome.residual = norm / unit;
    stalls += outcome.residual > 0.99 * before;
  }
  outcome.reached_goal = outcome.residual <= goal.tolerance && map.coarse_reached_goal;
  return outcome;
}
} // namespace robindd::internal
