#pragma once

#include <robindd/pde.h>

namespace robindd::internal {
/// Adds the constraints of the hanging nodes to an empty object.
template <int dim>
void constrain_hanging_faces(const dealii::DoFHandler<dim> &dof_handler,
                             dealii::AffineConstraints<double> &constraints);
} // namespace robindd::internal
