#pragma once

#include "input/parameters.h"

#include <robindd/pde.h>

namespace robindd::internal {
void declare_adaptivity_parameters(dealii::ParameterHandler &handler);

/// Refines the fewest cells that hold `share` of the squared error, among those that p4est can
/// still divide. Returns whether there are any that it cannot. With unknowns on edges, it adds the
/// cells that the boundary conditions need.
template <int dim>
bool refine(dealii::Triangulation<dim> &triangulation, dealii::Vector<double> squares, double share,
            bool has_edge_unknowns);
} // namespace robindd::internal
