#pragma once

#include "levels/linear_solver.h"

#include <deal.II/lac/solver_control.h>

namespace robindd::internal {
/// Tells a SolverControl each step of one solve once, and follows its verdict.
class Progress {
public:
  explicit Progress(dealii::SolverControl &control)
      : control(control), tolerance(control.tolerance()) {
    if (const auto *relative = dynamic_cast<const dealii::ReductionControl *>(&control))
      tolerance = std::max(tolerance, relative->reduction());
  }

  /// Calls `solve` until the control is content or there is no more to gain. Returns whether the
  /// solve has succeeded; `can_resume` says that it may be asked for more.
  bool run(const std::function<Outcome(const Goal &)> &solve, const bool can_resume) {
    Goal goal;
    goal.tolerance = tolerance;
    goal.go_on = [&](const unsigned int step, const double value) {
      tell(steps + step, value);
      // Success by the tolerance alone does not end a solve that has other conditions to meet.
      return verdict == Control::iterate || (verdict == Control::success && value <= tolerance);
    };
    for (;; goal.resume = true, goal.tolerance = 0.5 * residual) {
      goal.max_steps = control.max_steps() - steps;
      const Outcome outcome = solve(goal);
      tell(steps += outcome.steps, residual = outcome.residual);
      if (verdict != Control::iterate && (outcome.stopped || !outcome.converged))
        return verdict == Control::success && std::isfinite(residual) &&
               (outcome.stopped || counts_steps());
      if (verdict == Control::failure)
        return outcome.converged && steps >= control.max_steps();
      if (verdict == Control::success || !outcome.converged || !can_resume || !(residual > 1e-14) ||
          (goal.resume && outcome.steps == 0))
        return outcome.converged || goal.resume;
    }
  }

  unsigned int steps = 0;
  double residual = 0;

private:
  using Control = dealii::SolverControl;

  Control &control;
  double tolerance, told = 0;
  unsigned int next_step = 0;
  Control::State verdict = Control::iterate;

  /// Whether the verdict came from the count of steps, and not from a small value.
  bool counts_steps() const { return steps >= control.max_steps() && told > tolerance; }

  void tell(const unsigned int step, const double value) {
    if (step < next_step)
      return;
    verdict = control.check(step, told = value);
    next_step = step + 1;
  }
};
} // namespace robindd::internal
