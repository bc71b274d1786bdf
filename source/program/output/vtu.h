#pragma once

#include "fields/field_evaluator.h"
#include "output/result_directory.h"
#include "output/solution.h"

namespace robindd::internal {
/// Point data on each cell's own corners, or cell means on shared vertices.
enum class Layout { patches, cells };

/// What a VTU file shows: u, its divergence or curl, any pressure, the coefficients at the cells'
/// centres, a PDE's fields by cell, and each of the solution's cells' subdomain.
template <int dim>
struct Picture {
  const Solution<dim> &solution;
  const ProblemInput<dim> &input;
  const std::map<std::string, dealii::Vector<double>> &cell_fields;
  const std::vector<unsigned int> &subdomains;
  Layout layout;
  /// Of a complex solution, or null.
  const Solution<dim> *imaginary = nullptr;
};

/// Writes STEM.vtu, or on several ranks STEM.pvtu and its pieces. Returns that name.
template <int dim>
std::string write_vtu(ResultDirectory &directory, const std::string &stem,
                      const Picture<dim> &picture);
} // namespace robindd::internal
