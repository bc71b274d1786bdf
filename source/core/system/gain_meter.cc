#include "system/gain_meter.h"

#include "base/ratio.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// What rounding is taken to leave of a first pass: in double, and in single where nothing tells
/// the condition number.
constexpr double first_gain = 1e-7, unknown_single_loss = 1e-3;
constexpr double stalling_loss = 1e-2, ruinous_loss = 0.3;

double expected_loss(const Refinement::Correction &pass, const Refinement::Assessment &now,
                     const double by_pivots) {
  if (now.diagonal_energy == 0)
    return std::max(by_pivots, unknown_single_loss);
  const double by_solution = single_rounding * std::sqrt(ratio(now.diagonal_energy, pass.energy));
  return std::clamp(3 * std::max(by_pivots, by_solution), least_single_loss, 0.1);
}
} // namespace

void GainMeter::measure(const Goal &goal, const Refinement::Correction &pass,
                        const std::optional<Refinement::Correction> &before,
                        const Refinement::Assessment &now, const double loss) {
  const double left =
      pass.outcome.residual * (goal.energy > 0 ? std::sqrt(ratio(goal.energy, pass.energy)) : 1);
  admitted = std::exchange(last_admitted, left);
  has_missed = !pass.outcome.reached_goal;
  if (!before) {
    admitted = left;
    gain = loss > 0 ? expected_loss(pass, now, loss) : first_gain;
    seen = std::sqrt(ratio(now.least_error, pass.energy));
    return;
  }
  // A correction that only answers the rounding of the residual says nothing of the solver.
  if (loss == 0 ||
      !(std::sqrt(pass.energy) < 1e-15 * ratio(now.diagonal_energy, std::sqrt(now.energy))))
    gain = seen = std::sqrt(std::min(1., ratio(pass.energy, before->energy)));
  // A correction is made of the modes that the factors hold worst, so it fares worse than the last.
  gain = std::max(gain, loss);
}

bool GainMeter::is_stalling() const {
  return seen > std::max(stalling_loss, 20 * admitted) ||
         (has_missed && !(last_admitted < stalling_loss));
}

bool GainMeter::is_ruinous() const {
  return !(seen < ruinous_loss) || (has_missed && !(last_admitted < ruinous_loss));
}
} // namespace robindd::internal
