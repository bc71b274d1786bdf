#pragma once

#include "decomposition/element_system.h"

#include <deal.II/fe/fe.h>

namespace robindd::internal {
/// What the solver reads from a finite element. Refuses one that it cannot handle.
struct ElementKind {
  template <int dim>
  explicit ElementKind(const dealii::FiniteElement<dim> &fe);

  /// The components that are continuous across faces: all but a pressure.
  unsigned int n_components;
  bool is_hdiv;
  /// For a saddle point problem: the role of each shape function, if it carries any flux.
  std::vector<Role> roles;
  unsigned int balance = invalid;

  /// The side of a subdomain of the quickest size, in squares or cubes.
  unsigned int cells_per_side;
  /// The number of cells in it.
  unsigned int cells_per_subdomain;
};
} // namespace robindd::internal
