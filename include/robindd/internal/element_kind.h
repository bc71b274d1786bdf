#pragma once

#include <robindd/element_space.h>

#include <deal.II/fe/fe.h>

namespace robindd::internal {
/// What the solver reads from a finite element. Refuses one that it cannot handle.
struct ROBINDD_EXPORT ElementKind {
  template <int dim>
  explicit ElementKind(const dealii::FiniteElement<dim> &fe);

  /// Of the field, which is all but a discontinuous pressure.
  SpaceKind space;
  unsigned int n_components;

  /// The shape functions of the field, and of the pressure.
  std::vector<unsigned int> fields, pressures;
  /// By shape function: its first component.
  std::vector<unsigned int> components;

  /// All that, as an ElementSolver is told it.
  ElementSpace description;

  /// The side of a subdomain of the quickest size, in squares or cubes, and the cells in it.
  unsigned int cells_per_side, cells_per_subdomain;

  bool is_mixed() const { return description.is_mixed(); }
};
} // namespace robindd::internal
