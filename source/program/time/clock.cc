#include "time/clock.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// A step follows a jump if the time since then is less than this share of it.
constexpr double recent = 2. / 3;
} // namespace

Clock::Clock(const Parameters &parameters, double &time, double &time_step)
    : schedule(parameters), time(time), time_step(time_step) {
  if (schedule.n_steps() > 0)
    time = time_step = schedule.length(0);
}

void Clock::watch(std::shared_ptr<TimedExpression> expression) {
  if (expression->varies())
    watched.push_back(std::move(expression));
}

void Clock::begin_step(const unsigned int step) {
  from = schedule.time(step);
  last = to = schedule.time(step + 1);
  time_step = schedule.length(step);
  slack = std::max(1e-9 * time_step, 1e-14 * to);
  // A jump inside the last step has changed the mean twice.
  const double since =
      std::min(from - recent * time_step, schedule.time(step > 0 ? step - 1 : 0) + slack);
  follows_jump = since < 0;
  for (const std::shared_ptr<TimedExpression> &expression : watched) {
    const std::vector<double> &breaks = expression->breaks(std::max(since, 0.), to + slack);
    for (std::size_t k = 1; k + 1 < breaks.size(); ++k)
      if (breaks[k] >= to - slack)
        last = to - 2 * slack;
      else
        follows_jump = true;
  }
}

std::vector<Clock::Stage> Clock::stages() const {
  constexpr double share = stage_share;
  if (!follows_jump)
    return {{share, 1 - share}, {1, share}};
  // With this third weight, every mode decays to within 2.2% of its size, where two stages miss by
  // 21%. The first two follow from the second order.
  constexpr double third = -1.9 * share, second = (0.5 - share) / share - (1 - share) - 2 * third;
  return {{share, 1 - share - second - third}, {2 * share, second}, {3 * share, third}, {1, share}};
}

void Clock::enter(const Stage &stage) {
  place = stage.place;
  time = stage.place == 1 ? last : from + stage.place * time_step;
}

void Clock::evaluate(TimedExpression &expression, const Role role, double *values) const {
  take_values(expression, role, values);
  if (place && role != Role::coefficient)
    std::replace_if(
        values, values + expression.n_components(),
        [](const double value) { return std::abs(value) < extinct; }, 0.);
}

void Clock::take_values(TimedExpression &expression, const Role role, double *values) const {
  const unsigned int n = expression.n_components();
  if (place && role != Role::state) {
    const std::vector<double> &breaks = expression.own_breaks(from, to);
    if (std::any_of(breaks.begin(), breaks.end(),
                    [&](const double t) { return t > from + slack && t < to - slack; }))
      return void(std::copy_n(expression.means(from, to).begin(), n, values));
  }
  const bool is_straight = place && role != Role::coefficient;
  expression.set_time(is_straight ? last : time);
  for (unsigned int c = 0; c < n; ++c)
    values[c] = expression.evaluate(c);
  for (unsigned int c = 0; is_straight && *place != 1 && expression.varies() && c < n; ++c)
    values[c] += (2 - 2 * *place) * (expression.means(from, to)[c] - values[c]);
}
} // namespace robindd::internal
