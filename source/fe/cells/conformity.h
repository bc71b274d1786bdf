#pragma once

#include <deal.II/dofs/dof_handler.h>

namespace robindd::internal {
/// Refuses a mesh on which deal.II's H(div) or H(curl) element is not continuous, since the
/// solution would be wrong without any sign of it. Collective, within `on_all_ranks()`.
template <int dim>
void check_conformity(const dealii::DoFHandler<dim> &dof_handler);
} // namespace robindd::internal
