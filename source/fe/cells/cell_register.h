#pragma once

#include <robindd/internal/partition.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace robindd::internal {
/// Numbers the cells as elements, in the order of the first round of `add_cell()`, and sees that
/// every round has each owned cell once.
template <int dim>
class CellRegister {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  static constexpr unsigned int unknown = dealii::numbers::invalid_unsigned_int;

  explicit CellRegister(const dealii::DoFHandler<dim> &dof_handler);

  const dealii::DoFHandler<dim> &dof_handler;
  /// By active cell index.
  std::vector<unsigned int> element_of_cell;

  std::size_t n_owned_cells() const;

  /// The element that a cell is or will be. Refuses one that cannot be entered.
  unsigned int element_for(const Cell &cell) const;
  void enter(const Cell &cell);

  /// Refuses a round that lacks a cell.
  void check_round() const;
  void end_round();

  /// Of the elements. Its nodes are the finest faces, so that cells meet across hanging nodes too.
  CellGraph graph() const;

  [[noreturn]] static void refuse(const Cell &cell, const std::string &cause);

private:
  std::vector<bool> in_round;
  std::size_t n_in_round = 0;
};
} // namespace robindd::internal
