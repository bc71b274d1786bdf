#pragma once

#include <robindd/pde.h>

namespace robindd::internal {
/// Points on an edge or a face, with these corners, that determine a polynomial of this degree. As
/// a set, they do not depend on the order of the corners.
template <int dim>
std::vector<dealii::Point<dim>> lattice(const std::vector<dealii::Point<dim>> &corners,
                                        unsigned int degree);

/// An order of points that their images under a translation have too, despite rounding.
template <int dim>
std::vector<unsigned int> common_order(const std::vector<dealii::Point<dim>> &points);

/// Constrains the `followers` so that their trace is that of the `leaders`. The traces are those of
/// each unknown in turn, at the same points.
void tie_by_traces(const std::vector<dealii::types::global_dof_index> &followers,
                   const std::vector<double> &own_traces,
                   const std::vector<dealii::types::global_dof_index> &leaders,
                   const std::vector<double> &other_traces,
                   dealii::AffineConstraints<double> &target);
} // namespace robindd::internal
