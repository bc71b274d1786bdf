#include "cells/cell_register.h"

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <deal.II/distributed/tria_base.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellRegister<dim>::CellRegister(const DoFHandler<dim> &dof_handler)
    : dof_handler(dof_handler),
      element_of_cell(dof_handler.get_triangulation().n_active_cells(), invalid),
      in_round(element_of_cell.size()) {
  // Untouched pages cost nothing, and the margin takes the cells that come from other ranks.
  centers.reserve(element_of_cell.size() + element_of_cell.size() / 4);
}

template <int dim>
void CellRegister<dim>::refuse(const Cell &cell, const std::string &cause) {
  throw InputError(concat("robindd::Solver::add_cell: the cell at (", cell->center(), ") ", cause));
}

template <int dim>
void CellRegister<dim>::check(const Cell &cell) const {
  if (&cell->get_dof_handler() != &dof_handler || !cell->is_locally_owned())
    refuse(cell, "is not a locally owned cell of the solver's DoFHandler");
  if (dof_handler.get_triangulation().n_active_cells() != in_round.size())
    refuse(cell, "is of a mesh that has changed; make a new solver");
  if (in_round[cell->active_cell_index()])
    refuse(cell, "was added before");
}

template <int dim>
unsigned int CellRegister<dim>::enter(const Cell &cell) {
  const unsigned int index = cell->active_cell_index();
  in_round[index] = true;
  ++n_in_round;
  if (element_of_cell[index] != invalid)
    return element_of_cell[index];

  // The middle of the bounding box, so that the simplices of one cube stay together.
  Point<dim> low = cell->vertex(0), high = low;
  for (unsigned int v = 1, n = cell->n_vertices(); v < n; ++v) {
    const Point<dim> &vertex = cell->vertex(v);
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], vertex[d]);
      high[d] = std::max(high[d], vertex[d]);
    }
  }
  Center &center = centers.emplace_back(Center{});
  for (unsigned int d = 0; d < dim; ++d) {
    center[d] = (low[d] + high[d]) / 2;
    extent_sums[d] += high[d] - low[d];
  }
  return element_of_cell[index] = n_elements++;
}

template <int dim>
void CellRegister<dim>::check_round() const {
  const auto *divided =
      dynamic_cast<const parallel::TriangulationBase<dim> *>(&dof_handler.get_triangulation());
  if (n_in_round ==
      (divided != nullptr ? divided->n_locally_owned_active_cells() : in_round.size()))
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
  // A metric in which the cells are about as long as they are wide.
  ranks::reduce(extent_sums.data(), dim, MPI_SUM,
                dof_handler.get_triangulation().get_communicator());
  for (unsigned int d = 1; d < dim; ++d)
    if (const double stretch = extent_sums[0] / extent_sums[d]; std::abs(stretch - 1) > 0.05)
      for (Center &center : centers)
        center[d] *= stretch;
  extent_sums = {};
}

template class CellRegister<2>;
template class CellRegister<3>;
} // namespace robindd::internal
