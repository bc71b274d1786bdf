#pragma once

#include <robindd/solver.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace robindd::internal {
// These two are as SolveContext says, the second for any component.

template <int dim>
std::string describe_piece(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                           unsigned int component, unsigned int piece);

template <int dim>
double remove_mean(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                   unsigned int component,
                   dealii::LinearAlgebra::distributed::Vector<double> &solution, bool everywhere);
} // namespace robindd::internal
