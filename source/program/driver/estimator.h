#pragma once

#include "driver/problem.h"

namespace robindd::internal {
/// By active cell: an estimate of the error's energy, from the jumps of what the equation keeps
/// continuous. The solution, and any imaginary part, have their ghost values. Collective.
template <int dim>
dealii::Vector<double> estimate_errors(const Problem<dim> &problem, const ParallelVector &solution);
} // namespace robindd::internal
