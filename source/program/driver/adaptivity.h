#pragma once

#include "input/parameters.h"

#include <robindd/pde.h>

namespace robindd::internal {
void declare_adaptivity_parameters(dealii::ParameterHandler &handler);

/// By active cell: the square of the distance between the solution and the mean of all cells'
/// values at its corners. That is taken of a nodal field's gradient, and of a vector element's
/// field and derivative. It needs no knowledge of the PDE. `solution` has its ghost values.
template <int dim>
dealii::Vector<double> estimate_errors(const dealii::DoFHandler<dim> &dof_handler,
                                       const ParallelVector &solution);

/// Refines the fewest cells that hold `share` of the squared error, among those that p4est can
/// still divide. Returns whether there are any that it cannot.
template <int dim>
bool refine(dealii::Triangulation<dim> &triangulation, dealii::Vector<double> squares,
            double share);
} // namespace robindd::internal
