#include "cells/cell_register.h"

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <deal.II/distributed/tria_base.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellRegister<dim>::CellRegister(const DoFHandler<dim> &dof_handler)
    : dof_handler(dof_handler),
      element_of_cell(dof_handler.get_triangulation().n_active_cells(), unknown),
      in_round(element_of_cell.size()) {}

template <int dim>
std::size_t CellRegister<dim>::n_owned_cells() const {
  const auto *divided =
      dynamic_cast<const parallel::TriangulationBase<dim> *>(&dof_handler.get_triangulation());
  return divided != nullptr ? divided->n_locally_owned_active_cells() : in_round.size();
}

template <int dim>
void CellRegister<dim>::refuse(const Cell &cell, const std::string &cause) {
  throw InputError(concat("robindd::Solver::add_cell: the cell at (", cell->center(), ") ", cause));
}

template <int dim>
unsigned int CellRegister<dim>::element_for(const Cell &cell) const {
  if (&cell->get_dof_handler() != &dof_handler || !cell->is_locally_owned())
    refuse(cell, "is not a locally owned cell of the solver's DoFHandler");
  if (dof_handler.get_triangulation().n_active_cells() != in_round.size())
    refuse(cell, "is of a mesh that has changed; make a new solver");
  if (in_round[cell->active_cell_index()])
    refuse(cell, "was added before");
  const unsigned int known = element_of_cell[cell->active_cell_index()];
  return known != unknown ? known : n_in_round;
}

template <int dim>
void CellRegister<dim>::enter(const Cell &cell) {
  const unsigned int index = cell->active_cell_index();
  if (element_of_cell[index] == unknown)
    element_of_cell[index] = n_in_round;
  in_round[index] = true;
  ++n_in_round;
}

template <int dim>
void CellRegister<dim>::check_round() const {
  if (n_in_round == n_owned_cells())
    return;
  for (const Cell &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned() && !in_round.at(cell->active_cell_index()))
      throw InputError(concat("robindd::Solver::setup: the cell at (", cell->center(),
                              ") is missing; call add_cell() for every locally owned cell"));
}

template <int dim>
void CellRegister<dim>::end_round() {
  std::fill(in_round.begin(), in_round.end(), false);
  n_in_round = 0;
}

template <int dim>
CellGraph CellRegister<dim>::graph() const {
  std::vector<Cell> by_element(n_owned_cells());
  for (const Cell &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      by_element[element_of_cell[cell->active_cell_index()]] = cell;
  CellGraph graph;
  for (const Cell &cell : by_element) {
    for (const auto &face : cell->face_iterators()) {
      if (!face->has_children())
        graph.nodes.push_back(face->index());
      for (unsigned int child = 0; child < face->n_children(); ++child)
        graph.nodes.push_back(face->child_index(child));
    }
    graph.starts.push_back(graph.nodes.size());
  }
  return graph;
}

template class CellRegister<2>;
template class CellRegister<3>;
} // namespace robindd::internal
