#pragma once

#include "decomposition/element_system.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace robindd::internal {
/// Numbers the cells as elements, in the order of the first round of `add_cell()`, and sees that
/// every round has each owned cell once.
template <int dim>
class CellRegister {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  explicit CellRegister(const dealii::DoFHandler<dim> &dof_handler);

  const dealii::DoFHandler<dim> &dof_handler;
  /// By active cell index.
  std::vector<unsigned int> element_of_cell;
  std::size_t n_elements = 0;
  /// Of the first round, for whoever takes them.
  BigVector<Center> centers;

  /// Refuses a cell that cannot be entered.
  void check(const Cell &cell) const;
  /// Returns the cell's element.
  unsigned int enter(const Cell &cell);

  /// Refuses a round that lacks a cell.
  void check_round() const;
  /// Collective.
  void end_round();

  [[noreturn]] static void refuse(const Cell &cell, const std::string &cause);

private:
  std::vector<bool> in_round;
  std::size_t n_in_round = 0;
  Center extent_sums = {};
};
} // namespace robindd::internal
