#pragma once

#include "system/outer_loop.h"

namespace robindd::internal {
/// What a pass in single precision is taken to lose at least, until a second has measured it.
constexpr double least_single_loss = 1e-4;

/// Tells from successive corrections what share of its error a pass leaves.
class GainMeter {
public:
  /// That share: as measured, or after a first pass as expected.
  double gain = 0;

  /// `before` is the pass before this one, if any. `loss` is as `Refinement::loss()`.
  void measure(const Goal &goal, const Refinement::Correction &pass,
               const std::optional<Refinement::Correction> &before,
               const Refinement::Assessment &now, double loss);

  /// Whether rounding loses so much that a pass is not worth its steps.
  bool is_stalling() const;
  /// Whether it loses so much that the solution so far is worth nothing.
  bool is_ruinous() const;

private:
  /// The share that a pass has been seen to leave, and the one that its iteration had admitted.
  double seen = 0, admitted = 0;
  /// The latter for the last pass, and whether that had missed its goal.
  double last_admitted = 0;
  bool has_missed = false;
};
} // namespace robindd::internal
