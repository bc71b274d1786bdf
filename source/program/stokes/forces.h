#pragma once

#include "stokes/fluid.h"

namespace robindd::internal {
/// Sets the context's `boundary_force`. The stress on the faces is corrected by the residuals of
/// their nodes, so that the forces converge as the energy does, and balance the load. Collective.
template <int dim>
void measure_forces(const Fluid<dim> &fluid, SolveContext<dim> &context);
} // namespace robindd::internal
