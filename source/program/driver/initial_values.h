#pragma once

#include "driver/cell_masses.h"

#include <robindd/input.h>

namespace robindd::internal {
/// Sets the solution to a field's projection in the mass matrix, which keeps what that conserves,
/// such as heat. Unknowns without mass get the mean of their cells' own projections. Collective.
template <int dim>
void project_initial_values(const dealii::DoFHandler<dim> &dof_handler, const Field<dim> &field,
                            const CellMasses &masses, ParallelVector &solution);
} // namespace robindd::internal
