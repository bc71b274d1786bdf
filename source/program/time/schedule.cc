#include "time/schedule.h"

#include "input/parameters.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// Against the time at which its period ends.
constexpr double shortest_step = 1e-11;
constexpr double most_steps = 2e9;

const Choices<bool> is_steady_start = {{"initial", false}, {"steady", true}};
} // namespace

void Schedule::declare_parameters(dealii::ParameterHandler &handler) {
  namespace Patterns = dealii::Patterns;
  handler.declare_entry("End", "0", Patterns::Double(0),
                        "The time at which the run ends, from 0. With 0, the problem is steady.");
  handler.declare_entry("Steps", "10", Patterns::Integer(1), "The steps in each period.");
  handler.declare_entry("Periods", "", Patterns::List(Patterns::Double(0)),
                        "The times at which a new period starts, rising.");
  handler.declare_entry("Growth", "1", Patterns::Double(0),
                        "Within a period, each step is so many times as long as the one before.");
  is_steady_start.declare(handler, "Start",
                          "From the initial values, or from the steady solution at t = 0.");
}

Schedule::Schedule(const Parameters &parameters)
    : end(parameters.number("Time/End")),
      starts_steady(end > 0 && is_steady_start[parameters.text("Time/Start")]),
      per_period(end > 0 ? parameters.count("Time/Steps") : 0),
      growth(end > 0 ? parameters.number("Time/Growth") : 1) {
  if (end == 0)
    return;
  for (const std::string &word : parameters.list("Time/Periods")) {
    const double t = to_number(word).value_or(NAN);
    if (!(t >= starts.back() && t <= end) || (t == starts.back() && t > 0))
      parameters.refuse(
          "Time/Periods",
          concat(quote(word), " is out of place; the times must rise, up to Time/End"));
    if (t > 0)
      starts.push_back(t);
  }
  if (starts.back() < end)
    starts.push_back(end);
  if (!(growth > 0))
    parameters.refuse("Time/Growth", "must be positive");
  if (double(per_period) * double(starts.size() - 1) > most_steps)
    parameters.refuse("Time/Steps", concat("makes more than ", most_steps, " steps in all"));
  for (unsigned int first = 0; first < n_steps(); first += per_period)
    if (const double least = std::min(length(first), length(first + per_period - 1));
        !(least >= shortest_step * time(first + per_period)))
      parameters.refuse(growth != 1 ? "Time/Growth" : "Time/Periods",
                        concat("makes a step of less than ", shortest_step,
                               " of the time, in the period from t = ", time(first)));
}

double Schedule::time(const unsigned int step) const {
  const unsigned int period = step / per_period, k = step % per_period;
  if (k == 0)
    return starts[period];
  return starts[period] +
         length(step - k) * (growth == 1 ? k : std::expm1(k * std::log(growth)) / (growth - 1));
}

double Schedule::length(const unsigned int step) const {
  const double whole = starts[step / per_period + 1] - starts[step / per_period];
  if (growth == 1)
    return whole / per_period;
  return whole * (growth - 1) / std::expm1(per_period * std::log(growth)) *
         std::pow(growth, step % per_period);
}

std::string Schedule::special_key() const {
  if (starts_steady)
    return "Time/Start";
  return growth != 1 ? "Time/Growth" : (starts.size() > 2 ? "Time/Periods" : "");
}
} // namespace robindd::internal
