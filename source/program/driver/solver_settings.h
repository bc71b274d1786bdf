#pragma once

#include "input/parameters.h"

#include <robindd/options.h>

namespace robindd::internal {
/// The Solver section.
struct SolverSettings {
  static void declare_parameters(dealii::ParameterHandler &handler);
  explicit SolverSettings(const Parameters &parameters);
  /// The constructor passes over it for a direct solve, unless that is only a preconditioner.
  void read_stopping_rule(const Parameters &parameters);

  Options options;
  double tolerance = 1e-8;
  unsigned int max_steps = 1000;
};
} // namespace robindd::internal
