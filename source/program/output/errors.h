#pragma once

#include "fields/field_evaluator.h"
#include "output/solution.h"

namespace robindd::internal {
/// The errors in u, in L2 and in the element's full norm, and in the pressure, by their names in
/// the summary. Either exact field may be null.
template <int dim>
std::vector<std::pair<std::string, double>>
measure_errors(const Solution<dim> &solution, const FieldEvaluator<dim> *exact,
               const FieldEvaluator<dim> *exact_pressure);
} // namespace robindd::internal
