#pragma once

#include "output/solution.h"
#include "polyhedra/polyhedra.h"

namespace robindd::internal {
/// `fe` is the lowest mixed element on cells of that shape.
template <int dim>
std::unique_ptr<Solution<dim>> view_solution(const Polyhedra &mesh,
                                             const dealii::FiniteElement<dim> &fe,
                                             const ParallelVector &values);
} // namespace robindd::internal
