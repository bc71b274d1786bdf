#pragma once

#include "output/result_directory.h"
#include "pde/field_evaluator.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace robindd::internal {
/// Writes solution.vtu, or on several ranks solution.pvtu and its pieces: u, its divergence, any
/// pressure, the coefficients at the cells' centers, and `cell_fields`.
template <int dim>
void write_vtu(ResultDirectory &directory, const dealii::DoFHandler<dim> &dof_handler,
               const dealii::LinearAlgebra::distributed::Vector<double> &solution,
               const InputSource<dim> &input,
               std::map<std::string, dealii::Vector<double>> cell_fields);
} // namespace robindd::internal
