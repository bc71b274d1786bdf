#pragma once

#include "output/solution.h"

namespace robindd::internal {
/// Adds the mean of the field over the mesh to the results, unless the PDE has given that name a
/// meaning. Collective.
template <int dim>
void measure_mean(const Solution<dim> &solution, std::map<std::string, double> &results);
} // namespace robindd::internal
