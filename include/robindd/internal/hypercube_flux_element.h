#pragma once

#include <robindd/export.h>

#include <deal.II/fe/fe.h>

namespace robindd::internal {
/// FE_RaviartThomas, or where that takes seconds to build, an element with the same shape functions
/// and no matrices for the transfer between levels.
template <int dim>
ROBINDD_EXPORT std::unique_ptr<dealii::FiniteElement<dim>> make_raviart_thomas(unsigned int degree);

/// Whether it is one of those two.
template <int dim>
bool is_hypercube_raviart_thomas(const dealii::FiniteElement<dim> &fe);
} // namespace robindd::internal
