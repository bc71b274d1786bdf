#pragma once

#include "time/schedule.h"
#include "time/timed_expression.h"

#include <cmath>

namespace robindd::internal {
/// Takes a run through the stages of its steps, and says what data that vary in time are in each.
///
/// Every stage is a backward Euler step of `stage_share` of the step's length, so one matrix serves
/// them all. All but the last follow each other. The last starts from the step's first state plus
/// the others' changes times their weights over that share, and ends the step.
class Clock {
public:
  /// With it, two stages are of second order and L-stable.
  static constexpr double stage_share = 1 - M_SQRT1_2;

  /// A solution or a load that has died away to this is taken for 0, before its square underflows.
  static constexpr double extinct = 1e-80;

  struct Stage {
    /// Its time as a share of the step, and its weight in an integral over the step.
    double place, weight;
  };

  /// Sets `time` and `time_step` as it goes.
  Clock(const Parameters &parameters, double &time, double &time_step);

  const Schedule schedule;
  Series series;

  /// The steps are to heed this expression's jumps.
  void watch(std::shared_ptr<TimedExpression> expression);
  bool watches_any() const { return !watched.empty(); }

  /// Goes to the step after so many.
  void begin_step(unsigned int step);
  bool is_in_last_step() const { return to == schedule.time(schedule.n_steps()); }
  /// Those of the present step. One that is long against the time since a jump has more.
  std::vector<Stage> stages() const;
  /// Until `leave_stage()`, data have their values for this stage in place of those at `time`.
  void enter(const Stage &stage);
  void leave_stage() { place.reset(); }

  /// What data are in a stage. All but a coefficient without a jump keep their exact mean over the
  /// step.
  enum class Role {
    /// Its value at the stage's time, or its mean if it jumps inside the step.
    coefficient,
    /// Such as a pressure: straight in time, and ending at its last value.
    state,
    /// The same, or its mean if it jumps.
    rate
  };
  /// Writes the expression's components.
  void evaluate(TimedExpression &expression, Role role, double *values) const;

private:
  double &time, &time_step;
  std::vector<std::shared_ptr<TimedExpression>> watched;

  // Of the present step.
  double from = 0, to = 0;
  /// Its end, or just before if data jump there.
  double last = 0;
  /// A jump that is meant for an end may miss it by this, for rounding.
  double slack = 0;
  bool follows_jump = false;
  std::optional<double> place;

  void take_values(TimedExpression &expression, Role role, double *values) const;
};
} // namespace robindd::internal
