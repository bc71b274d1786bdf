#include "system/outer_loop.h"

#include "base/ratio.h"
#include "system/gain_meter.h"

#include <robindd/internal/text.h>

#include <cmath>
#include <iomanip>
#include <iostream>

namespace robindd::internal {
namespace {
using Control = ElementSolver::Control;
using Verdict = Control::Verdict;
using Correction = Refinement::Correction;
using Assessment = Refinement::Assessment;

constexpr unsigned int most_passes = 16;
/// Where the solution's energy is not known beforehand, a first pass to this finds it.
constexpr double first_tolerance = 3e-6;
/// The most that any later one is asked to gain.
constexpr double best_gain = 1e-11;
/// The least share that a pass in single precision is asked to leave.
constexpr double best_single_gain = 3e-6;
/// Pressures are asked for this many times the tolerance, in the maximum norm.
constexpr double pressure_slack = 100;
/// Rounding errors above the first get a warning. If nobody listens, the second is a failure.
constexpr double notable_rounding = 1e-4, ruinous_rounding = 1e-2;

/// Tells the user's control each step once, and keeps its verdict.
class Monitor {
public:
  explicit Monitor(const Control &control) : control(control) {}

  /// What an error of 1 is in the control's terms, and the least that it is known to accept.
  double unit = 1, tolerance = 0;
  Verdict verdict = Verdict::iterate;

  void tell(const unsigned int step, const double error) {
    if (step < next_step)
      return;
    told = unit * error;
    next_step = step + 1;
    if (control.check)
      verdict = control.check(step, told);
    else
      verdict = told <= tolerance ? Verdict::success : Verdict::iterate;
  }

  /// Success by the tolerance alone does not end a solve that has other conditions to meet.
  bool accepts_early() const { return verdict == Verdict::success && told > tolerance; }
  bool wants_end() const { return verdict == Verdict::failure || accepts_early(); }

private:
  const Control &control;
  unsigned int next_step = 0;
  double told = 0;
};

class OuterLoop {
public:
  OuterLoop(Refinement &system, const Control &control, const Options &options)
      : system(system), control(control),
        has_energy(measures_energy(options) || system.has_own_iteration()),
        is_absolute(options.absolute), method(options.method), monitor(control) {}

  unsigned int steps = 0;
  /// In the control's terms.
  double residual() const { return monitor.unit * error; }

  /// Returns whether the solve has succeeded.
  bool run(bool from_element_loads, bool starts_from_x);
  std::string cause_of_failure() const;

  /// Before `run()`, for a solve within another.
  void nest(const InnerGoal &given) {
    inner = &given;
    starting_energy = given.energy;
  }
  double unit() const { return scale; }
  bool was_stopped() const { return monitor.verdict == Verdict::failure; }

private:
  Refinement &system;
  const Control &control;
  const bool has_energy, is_absolute;
  const Method method;
  Monitor monitor;
  const InnerGoal *inner = nullptr;
  /// The estimate of the relative error; or if `is_absolute`, the residual over the first.
  double error = 1, tolerance = 0;
  /// That of the solution that the solve starts from, if the tolerance is relative to it.
  double starting_energy = 0;

  Goal goal;
  /// The last pass, if any.
  std::optional<Correction> before;
  /// The energy that errors are relative to, and the imbalance over what is allowed.
  double scale = 0, excess = 0;
  /// The share of its load at which the next pass would leave the imbalance as it is.
  double idle_gain = 1;
  unsigned int n_passes = 0, stalls = 0;
  GainMeter meter;

  bool is_single() const { return system.loss() > 0; }
  /// Whether the loose solver knows its own error.
  bool is_exact() const { return system.solves_own_matrix() && !is_single(); }

  /// Returns whether the solve has ended before its first step.
  bool begin(bool starts_from_x);
  void aim_first(bool from_element_loads);
  void aim_at_tolerance();
  void turn_to_double(const Correction &pass, bool from_element_loads);
  /// The stopping rule. It also sets the error.
  bool is_met(const Correction &pass, const Assessment &now);
  double unit_of(const Assessment &now) const;
  /// For a solve within another: whether its first pass is so loose that it needs no residual.
  bool is_plainly_enough(const Correction &pass);
  bool has_small_residual();
  bool needs_double(const Correction &pass) const;
  bool is_stuck(const Correction &pass) const;
};

double OuterLoop::unit_of(const Assessment &now) const {
  if (inner == nullptr)
    return std::max(now.energy, ratio(now.noise, tolerance * tolerance));
  const double given =
      inner->unit ? inner->unit(now.energy) : (inner->energy > 0 ? inner->energy : now.energy);
  return std::max(given, now.energy * std::pow(std::max(inner->best_gain, 1e-13) / tolerance, 2));
}

bool OuterLoop::is_plainly_enough(const Correction &pass) {
  if (inner == nullptr || before || !(goal.energy > 0) || !has_energy)
    return false;
  const double size = std::sqrt(pass.energy / goal.energy),
               allowed = std::max(tolerance, inner->best_gain * size);
  if (!(pass.outcome.residual <= allowed &&
        std::max(3 * system.loss(), least_single_loss * is_single()) * size <=
            inner->slack * allowed))
    return false;
  scale = std::pow(allowed / tolerance, 2) * goal.energy;
  error = tolerance * pass.outcome.residual / allowed;
  monitor.tell(steps, error);
  return true;
}

bool OuterLoop::has_small_residual() {
  const double previous = std::exchange(error, system.residual_norm() / monitor.unit);
  stalls += before && error > 0.7 * previous ? 1 : 0;
  return error <= tolerance;
}

bool OuterLoop::is_met(const Correction &pass, const Assessment &now) {
  meter.measure(goal, pass, before, now, system.loss());
  if (is_absolute)
    return has_small_residual();
  scale = unit_of(now);
  const auto relative = [&](const double energy) {
    return energy == scale ? 1 : std::sqrt(ratio(energy, scale));
  };

  // What the loose solve has left.
  const double unit =
      relative(goal.energy > 0 ? goal.energy : (has_energy ? pass.outcome.energy : pass.energy));
  const double left = pass.outcome.residual * unit;
  // What rounding has, if it gains as much as in the last pass.
  const double lost = is_exact() ? 0 : meter.gain * std::sqrt(ratio(pass.energy, scale));
  // What the true residual proves. The published tests are not of the error, and stand alone.
  const double proven =
      has_energy || method == Method::direct ? std::sqrt(ratio(now.least_error, scale)) : 0;
  const double previous = std::exchange(error, std::max({left, lost, proven}));
  if (!std::isfinite(pass.outcome.residual + pass.energy + now.energy + now.least_error))
    error = NAN;

  const double asked =
      goal.tolerance * (goal.energy > 0 ? std::sqrt(goal.energy / pass.energy) : 1);
  const double pressure_gain = std::min(1., before ? ratio(pass.move, before->move) : asked);
  const double pressure_error =
      ratio(std::max(pass.move - 3 * now.pressure_noise, 0.), now.pressure) *
      std::max(pressure_gain, now.hidden_pressure);
  excess = now.imbalance / std::max(tolerance, now.imbalance_noise);
  // A load of mere rounding comes anew with each residual, so only a closer solve leaves less.
  idle_gain = goal.energy == 0 && pass.energy < now.noise ? pass.outcome.residual : 1;
  if (before && (system.solves_own_matrix() ? error > 0.7 * previous
                                            : meter.gain > 0.7 && pressure_gain > 0.7))
    ++stalls;

  if (is_exact()) // the direct method and MINRES may reach a goal with a slightly larger residual
    return pass.outcome.reached_goal && std::min(left, goal.tolerance * unit) <= tolerance &&
           proven <= tolerance && std::isfinite(error);
  return error <= tolerance && excess <= 1 &&
         (pressure_error <= pressure_slack * tolerance || now.hidden_pressure > 0.5);
}

bool OuterLoop::needs_double(const Correction &pass) const {
  return is_single() && !pass.outcome.stopped && steps < control.max_steps &&
         (std::isnan(error) || meter.is_stalling() || stalls >= 2 || n_passes == most_passes);
}

bool OuterLoop::is_stuck(const Correction &pass) const {
  // Where only the next pass shows what one has gained, the closer one after a stall needs another.
  return pass.outcome.stopped || std::isnan(error) ||
         stalls >= (system.solves_own_matrix() ? 2 : 3) ||
         (is_exact() && !pass.outcome.reached_goal) ||
         (steps >= control.max_steps && pass.outcome.steps > 0);
}

void OuterLoop::aim_at_tolerance() {
  // The iteration does not measure the Euclidean norm.
  const double margin = is_absolute ? 0.1 : 0.9;
  // A pass of a step or two may add as much error as it takes, so one that has stalled was too
  // loose.
  const double least_gain = is_exact() ? 0.9 : (stalls > 0 ? 1e-3 : 0.2);
  const double wanted_gain = std::clamp(
      std::min(ratio(margin * tolerance, error), excess > 1 ? 0.3 * idle_gain / excess : 1),
      best_gain, least_gain);
  // Without a goal in the solution's energy, the next pass measures against its own.
  goal.energy = has_energy && !is_absolute && error > tolerance ? scale : 0;
  goal.tolerance = goal.energy > 0 ? wanted_gain * error : wanted_gain;
  goal.from_element_loads = false;
}

void OuterLoop::aim_first(const bool from_element_loads) {
  before.reset();
  error = 1;
  goal.energy = starting_energy;
  goal.from_element_loads = from_element_loads && is_exact();
  goal.tolerance = is_absolute ? std::max(0.3 * tolerance, best_gain) : tolerance;
  if (starting_energy > 0)
    goal.tolerance = 0.9 * tolerance;
  else if (has_energy && !system.solves_own_matrix())
    goal.tolerance =
        std::clamp(0.01 * tolerance, std::min(first_tolerance, std::sqrt(tolerance)), 0.1);
  else if (is_single() && tolerance < std::max(least_single_loss, 3 * system.loss()))
    goal.tolerance = 0.1 * std::sqrt(tolerance); // the two passes share the work
}

void OuterLoop::turn_to_double(const Correction &pass, const bool from_element_loads) {
  const bool starts_again = meter.is_ruinous() || !(error < 1);
  system.raise_precision(starts_again);
  goal.least_share = n_passes = stalls = 0;
  before = pass;
  starting_energy = 0;
  starts_again ? aim_first(from_element_loads) : aim_at_tolerance();
}

bool OuterLoop::begin(const bool starts_from_x) {
  const Assessment start = starts_from_x ? system.assess() : Assessment();
  if (is_absolute)
    monitor.unit = system.residual_norm();
  else if (has_energy && starts_from_x)
    starting_energy = std::max(start.energy, start.least_error);
  monitor.tolerance = std::max(control.tolerance, control.reduction * monitor.unit);
  tolerance = std::max(monitor.tolerance / monitor.unit, is_exact() ? 0 : 1e-15);
  if (!is_absolute)
    return false;
  monitor.tell(0, 1);
  return monitor.verdict != Verdict::iterate || !std::isnormal(monitor.unit);
}

std::string OuterLoop::cause_of_failure() const {
  if (!std::isfinite(residual()))
    return "a number is not finite, or too small to be squared";
  const std::string known = system.why_slow();
  if (steps >= control.max_steps)
    return "the steps ran out" + (known.empty() ? "" : "; " + known);
  if (monitor.verdict == Verdict::failure)
    return "the control has stopped the solve";
  return "the iteration has stalled; " +
         (known.empty() ? "rounding may not allow this tolerance" : known);
}

bool OuterLoop::run(const bool from_element_loads, const bool starts_from_x) {
  if (begin(starts_from_x))
    return monitor.verdict == Verdict::success || monitor.unit == 0;
  // The pivots expect about three times the loss that comes.
  goal.least_share = is_single() ? std::max(best_single_gain, 0.3 * system.loss()) : 0;
  if (inner != nullptr)
    goal.least_share = std::max(goal.least_share, 0.9 * inner->best_gain);
  aim_first(from_element_loads);
  goal.go_on = [&](const unsigned int step, const double value) {
    // A control that accepts early must not take the iteration's word beyond what rounding allows.
    monitor.tell(steps + step,
                 std::max(goal.energy > 0 ? value : value * error, goal.least_share * error));
    return !monitor.wants_end();
  };

  bool met = false, was_met = false;
  for (n_passes = 1;; ++n_passes) {
    goal.max_steps = control.max_steps - steps;
    const Correction pass = system.correct(goal);
    // The control has heard of step 0 already, and must hear of this pass.
    steps += std::max(pass.outcome.steps, is_absolute && steps < control.max_steps ? 1U : 0U);
    if (is_plainly_enough(pass))
      return true;
    met = is_met(pass, system.assess());
    if (!met && needs_double(pass)) {
      turn_to_double(pass, from_element_loads);
      continue;
    }
    before = pass;
    if (met || is_stuck(pass) || n_passes == most_passes) {
      monitor.tell(steps, error);
      was_met |= met;
      // A control may ask for more than its tolerance.
      if (!met || monitor.verdict != Verdict::iterate || method != Method::gmres ||
          !(error > 1e-14) || (goal.must_step && pass.outcome.steps == 0))
        break;
      tolerance = 0.5 * error;
      goal.must_step = true;
      n_passes = stalls = 0;
    }
    aim_at_tolerance();
  }
  if (monitor.verdict == Verdict::failure)
    return met && steps >= control.max_steps;
  return std::isfinite(error) && (was_met || monitor.accepts_early());
}

void judge_rounding(const Report &report, const Control &control, const Options &options,
                    const MPI_Comm comm) {
  if (!(report.rounding > std::max(notable_rounding, options.absolute ? 0 : control.tolerance)))
    return;
  const std::string warning =
      concat("rounding in the matrix may cause a relative error of ", std::setprecision(1),
             std::scientific, std::min(report.rounding, 1.),
             " in the solution, whatever the tolerance; the coefficients lie too far apart for "
             "double precision");
  tell(warning, options, comm);
  if (!options.warn && report.rounding > ruinous_rounding)
    throw NotConverged(report.steps, report.rounding, warning);
}
} // namespace

void tell(const std::string &warning, const Options &options, const MPI_Comm comm) {
  if (options.warn)
    options.warn(warning);
  else if (ranks::mine(comm) == 0)
    std::cerr << "robindd: warning: " << warning << std::endl;
}

void run_outer_loop(Refinement &system, const ElementSolver::Task task, const bool starts_from_x,
                    const Control &control, const Options &options, const MPI_Comm comm,
                    Report &report) {
  OuterLoop loop(system, control, options);
  const bool succeeded =
      loop.run(task == ElementSolver::Task::element_loads && !starts_from_x, starts_from_x);
  report.steps = loop.steps;
  report.residual = loop.residual();
  // A preconditioner's accuracy is for its Krylov method to judge.
  const bool is_judged = succeeded && !inverts(task);
  system.finish(report, is_judged);
  if (!succeeded)
    throw NotConverged(report.steps, report.residual, loop.cause_of_failure());
  if (is_judged)
    judge_rounding(report, control, options, comm);
}

Outcome run_inner_loop(Refinement &system, const InnerGoal &goal, Options options) {
  options.absolute = false;
  const Control control = {
      goal.tolerance, goal.max_steps, [&](const unsigned int step, const double residual) {
        if (!goal.go_on(step, residual))
          return Verdict::failure;
        return residual <= goal.tolerance ? Verdict::success : Verdict::iterate;
      }};
  OuterLoop loop(system, control, options);
  loop.nest(goal);
  const bool succeeded = loop.run(false, false);
  return {succeeded, loop.steps, loop.residual(), loop.unit(), loop.was_stopped()};
}
} // namespace robindd::internal
