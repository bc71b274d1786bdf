#include "iteration/robin_gmres.h"

namespace robindd::internal {
double RobinGmres::start(const Goal &goal) {
  on_all_ranks(map.comm(), [&] {
    residual.resize(further == Further::carried ? map.size_of_all() : map.size());
  });
  update_residual(goal);
  return norm;
}

void RobinGmres::update_residual(const Goal &goal) {
  map.residual(residual.data(), for_further(0.1 * goal.tolerance));
  norm = std::sqrt(global_dot(residual.data(), residual.data(), residual.size(), map.comm()));
}

void RobinGmres::run_rough_cycle(const Gmres<float>::Control &control) {
  const std::size_t n = map.size();
  std::size_t k = 0;
  const auto apply = [&](const float *v, float *out) {
    if (responses.size() == k)
      responses.emplace_back();
    on_all_ranks(map.comm(), [&] { responses[k].resize(n); });
    float *const response = responses[k++].data();
    map.apply(v, out, std::nullopt, response);
    for_entries(n, [&](const std::size_t i) { response[i] += v[i]; });
  };
  in_single.cycle(apply, residual, norm, nullptr, control, map.comm());
  add_combination(map.w.data(), responses, in_single.coefficients());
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
  const auto apply = [&](const auto *v, auto *out) {
    map.apply(v, out, for_further(0.1 * goal.tolerance / outcome.residual));
  };
  const auto control = [&](const double estimate, const bool must_end) {
    ++outcome.steps;
    outcome.residual = estimate / unit;
    return !must_end && may_go_on();
  };
  // Only the residual of a fresh solve counts, never the estimate within a cycle.
  const bool is_single = map.problem->precision() == Precision::single;
  for (unsigned int stalls = 0; stalls < 3 && may_go_on();) {
    if (goal.is_rough && is_single) {
      run_rough_cycle(control);
      break;
    }
    const double before = outcome.residual;
    is_single ? in_single.cycle(apply, residual, norm, map.g.data(), control, map.comm())
              : in_double.cycle(apply, residual, norm, map.g.data(), control, map.comm());
    update_residual(goal);
    const double estimate = std::exchange(outcome.residual, norm / unit);
    stalls += outcome.residual > 0.99 * before;
    // Rounding has had its way. The outer loop has the remedy.
    if (is_single && !(outcome.residual < std::max(10 * estimate, 0.01 * before)))
      break;
  }
  outcome.reached_goal = outcome.residual <= goal.tolerance && map.coarse_reached_goal;
  return outcome;
}
} // namespace robindd::internal
