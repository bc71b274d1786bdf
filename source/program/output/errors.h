#pragma once

#include "pde/field_evaluator.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace robindd::internal {
/// The error in L2, and in the full norm of H(div) or H1, by those names in lower case.
/// `solution` has its ghost values.
template <int dim>
std::map<std::string, double>
measure_errors(const dealii::DoFHandler<dim> &dof_handler,
               const dealii::LinearAlgebra::distributed::Vector<double> &solution,
               const FieldEvaluator<dim> &exact);
} // namespace robindd::internal
