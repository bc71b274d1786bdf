#pragma once

#include <robindd/element_space.h>

#include <deal.II/fe/fe.h>

#include <optional>

namespace robindd::internal {
/// What the solver reads from a finite element. Refuses one that it cannot handle.
struct ROBINDD_EXPORT ElementKind {
  /// Only the matrix shows whether the last of dim + 1 nodal components is a pressure. Unless told,
  /// it is taken for one if its degree is lower.
  template <int dim>
  explicit ElementKind(const dealii::FiniteElement<dim> &fe, std::optional<bool> is_pressure = {});

  /// Of the field, which is all but a pressure.
  SpaceKind space;
  unsigned int n_components;

  /// The shape functions of the field, and of the pressure.
  std::vector<unsigned int> fields, pressures;
  /// By shape function: its first component.
  std::vector<unsigned int> components;

  /// Whether the matrix may yet say otherwise of the last component.
  bool is_in_doubt;
  /// By shape function, in the reference cell; empty unless the field is a vector with such nodes,
  /// and a shared pressure has them too.
  std::vector<std::array<double, 3>> nodes;

  /// All that, as an ElementSolver is told it.
  ElementSpace description;

  /// The side of a subdomain of the quickest size, in squares or cubes, and the cells in it.
  unsigned int cells_per_side, cells_per_subdomain;

  bool is_mixed() const { return description.is_mixed(); }
};
} // namespace robindd::internal
