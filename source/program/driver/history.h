#pragma once

#include "driver/solver_settings.h"
#include "output/log.h"

#include <deal.II/lac/solver_control.h>

#include <iomanip>

namespace robindd::internal {
/// Counts and prints the steps of all the solves of a run.
class History : public dealii::SolverControl {
public:
  History(const SolverSettings &settings, Log &log)
      : SolverControl(settings.max_steps, settings.tolerance, false, false), log(log) {}

  std::uint64_t steps = 0;
  std::vector<std::pair<std::uint64_t, double>> residuals;
  bool prints = true;

  State check(const unsigned int step, const double residual) override {
    steps += step > 0 ? 1 : 0;
    residuals.emplace_back(steps, residual);
    if (prints && step > 0 && (steps <= 30 || log.seconds() > last_shown + 1)) {
      log.line(concat(std::setw(18), "step ", std::setw(4), steps, "  residual ", std::scientific,
                      std::setprecision(2), residual));
      last_shown = log.seconds();
    }
    return SolverControl::check(step, residual);
  }

private:
  Log &log;
  double last_shown = 0;
};
} // namespace robindd::internal
