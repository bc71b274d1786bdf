#pragma once

#include <robindd/solver.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace robindd::internal {
/// "the piece of the mesh around (x, y)", for one of the solver's floating pieces. Collective.
template <int dim>
std::string describe_piece(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                           unsigned int component, unsigned int piece);

/// Gives the pressure the mean zero in each floating piece, and if `everywhere` in the rest too.
/// Returns what was taken from the rest. The pressure's first function is 1. Collective.
template <int dim>
double remove_mean_pressure(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                            dealii::LinearAlgebra::distributed::Vector<double> &solution,
                            bool everywhere = false);
} // namespace robindd::internal
