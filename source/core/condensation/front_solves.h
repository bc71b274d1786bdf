#pragma once

#include "base/lanes.h"
#include "condensation/dissection_plan.h"

namespace robindd::internal {
/// The solves with a factor from Frontal, which may since have been rounded to floats. `work` has
/// room for the largest front.
template <typename Number, typename Stored>
struct FrontSolves {
  /// Eliminates the interior from the load x, in place. Returns the energy of the interior part.
  static double forward(const DissectionPlan &plan, const Stored *factor, Number *x, Number *work);
  /// Given x from `forward()` with the solution on the kept unknowns, completes the solution.
  static void backward(const DissectionPlan &plan, const Stored *factor, Number *x, Number *work);
};
} // namespace robindd::internal
