#pragma once

#include <robindd/solver.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace robindd::internal {
/// "the piece of the mesh around (x, y)", from this rank's integrals of the coordinates and last
/// of 1.
std::string describe_place(std::vector<double> integrals, MPI_Comm comm);

// These two are as SolveContext says, the second for any component.

template <int dim>
std::string describe_piece(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                           unsigned int component, unsigned int piece);

template <int dim>
double remove_mean(const dealii::DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                   unsigned int component,
                   dealii::LinearAlgebra::distributed::Vector<double> &solution, bool everywhere);
} // namespace robindd::internal
