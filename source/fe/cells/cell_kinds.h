#pragma once

#include <robindd/internal/element_kind.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace robindd::internal {
/// The kinds of the finite elements of a DoFHandler. Refuses those that do not go together.
template <int dim>
class CellKinds {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  explicit CellKinds(const dealii::DoFHandler<dim> &dof_handler);

  /// Whether a cell's matrix has a pressure as its last component, where the element leaves a
  /// doubt.
  bool shows_pressure(const Cell &cell, const dealii::FullMatrix<double> &matrix) const;
  /// Ends that doubt.
  void settle(bool is_pressure);

  std::size_t size() const { return kinds.size(); }
  /// Null for a cell without unknowns.
  const ElementKind *of(const Cell &cell) const {
    const std::optional<ElementKind> &kind = kinds[size() > 1 ? cell->active_fe_index() : 0];
    return kind ? &*kind : nullptr;
  }
  /// The first that has unknowns. It stands for all in what they share.
  const ElementKind &usual() const { return *kinds[first]; }
  bool have_nodes() const { return all_have_nodes; }

  /// Collective.
  unsigned int cells_per_subdomain() const;

private:
  const dealii::DoFHandler<dim> &dof_handler;
  std::vector<std::optional<ElementKind>> kinds;
  unsigned int first = 0;
  bool all_have_nodes = true;

  void read(std::optional<bool> is_pressure);
};
} // namespace robindd::internal
