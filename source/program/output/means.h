#pragma once

#include <robindd/solve_context.h>

namespace robindd::internal {
/// Adds the mean of the field over the mesh to the results, unless the PDE has given that name a
/// meaning. `solution` has its ghost values. Collective.
template <int dim>
void measure_mean(const dealii::DoFHandler<dim> &dof_handler, const ParallelVector &solution,
                  std::map<std::string, double> &results);
} // namespace robindd::internal
