#include "cells/conformity.h"

#include <robindd/exceptions.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/grid/grid_tools.h>

#include <numeric>
#include <optional>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
[[noreturn]] void refuse_element(const FiniteElement<dim> &fe, const Point<dim> &place,
                                 const std::string &cause) {
  throw InputError(concat("robindd::Solver: ", fe.get_name(), " is not conforming at the cell at (",
                          place, "), ", cause));
}

/// Whether a cell sees a face that it shares, or one of its edges if those count, turned.
template <typename Cell>
bool has_turned_side(const Cell &cell, const bool edges_count) {
  for (const unsigned int f : cell->face_indices())
    if (!cell->at_boundary(f) && has_turned_face(cell, f))
      return true;
  for (unsigned int l = 0; edges_count && l < cell->n_lines(); ++l)
    if (has_turned_line(cell, l))
      return true;
  return false;
}

/// Bits for the pairs of a cell's vertices: whether the first has the lower index, and whether both
/// are `chosen`.
template <typename Cell, typename Chosen>
std::pair<unsigned int, unsigned int> vertex_order(const Cell &cell, const Chosen &chosen) {
  unsigned int order = 0, mask = 0;
  for (const unsigned int v : cell->vertex_indices())
    for (unsigned int w = 0; w < v; ++w) {
      const unsigned int first = cell->vertex_index(v), second = cell->vertex_index(w);
      order = 2 * order + (first < second ? 1 : 0);
      mask = 2 * mask + (chosen[first] && chosen[second] ? 1 : 0);
    }
  return {order, mask};
}

/// FE_NedelecSZ orients by the indices of the vertices, which each rank gives for itself.
template <int dim>
void check_vertex_order(const DoFHandler<dim> &dof_handler, const FiniteElement<dim> &fe) {
  using Cell = typename DoFHandler<dim>::active_cell_iterator;
  const Triangulation<dim> &triangulation = dof_handler.get_triangulation();
  if (mpi::n_mpi_processes(comm_of(triangulation)) == 1 ||
      dynamic_cast<const parallel::shared::Triangulation<dim> *>(&triangulation) != nullptr)
    return;
  std::vector<bool> is_used(triangulation.n_vertices());
  for (const Cell &cell : dof_handler.active_cell_iterators())
    for (unsigned int v = 0; cell->is_locally_owned() && v < cell->n_vertices(); ++v)
      is_used[cell->vertex_index(v)] = true;

  std::optional<Point<dim>> place;
  meet(comm_of(triangulation));
  GridTools::exchange_cell_data_to_ghosts<unsigned int, DoFHandler<dim>>(
      dof_handler, [&](const Cell &cell) { return vertex_order(cell, is_used).first; },
      [&](const Cell &cell, const unsigned int &owners_order) {
        if (const auto [order, mask] = vertex_order(cell, is_used);
            ((order ^ owners_order) & mask) != 0)
          place = cell->center();
      });
  if (place)
    refuse_element(fe, *place,
                   "whose vertices two ranks number in different orders; use one rank, a mesh that "
                   "was refined before it was distributed, or FE_Nedelec");
}

template <int dim>
void refuse_hanging_nodes(const DoFHandler<dim> &dof_handler, const FiniteElement<dim> &fe,
                          const char *cause) {
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->is_locally_owned() && cell->face(f)->has_children())
        refuse_element(fe, cell->center(), concat("which has hanging nodes: ", cause));
}

/// Whether half of a face gets half of a uniform flux.
template <int dim>
bool halves_flux(const FiniteElement<dim> &fe) {
  FullMatrix<double> weights(fe.n_dofs_per_face());
  fe.get_subface_interpolation_matrix(fe, 0, weights);
  return std::abs(std::accumulate(&weights(0, 0), &weights(0, 0) + weights.n(), -0.5)) < 1e-8;
}

template <int dim>
void check_element(const DoFHandler<dim> &dof_handler, const FiniteElement<dim> *fe) {
  while (&fe->base_element(0) != fe)
    fe = &fe->base_element(0);
  const std::string name = fe->get_name(), family = name.substr(0, name.find('<'));

  if (family == "FE_NedelecSZ") {
    if (!fe->constraints_are_implemented())
      refuse_hanging_nodes(dof_handler, *fe, "deal.II has no constraints for them; use FE_Nedelec");
    return check_vertex_order(dof_handler, *fe);
  }
  if (family == "FE_RaviartThomasNodal" && (dim == 3 || !halves_flux(*fe)))
    refuse_hanging_nodes(dof_handler, *fe,
                         "deal.II's constraints let its flux jump there; use FE_RaviartThomas");

  // With one unknown to an edge or face a sign is enough, and deal.II sets it.
  const bool is_nedelec = family == "FE_Nedelec";
  if ((is_nedelec ? fe->n_dofs_per_line() : fe->max_dofs_per_face()) <= 1 ||
      !(is_nedelec || family == "FE_BDM" || family == "FE_RaviartThomasNodal" ||
        (family == "FE_RaviartThomas" && dim == 2)))
    return;
  const char *remedy = dim == 2     ? "order the cells by GridTools::consistently_order_cells()"
                       : is_nedelec ? "use FE_NedelecSZ, or degree 0"
                                    : "use FE_RaviartThomas";
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned() && has_turned_side(cell, dim == 3 && is_nedelec))
      refuse_element(*fe, cell->center(),
                     concat("which has a face or edge in non-standard orientation; ", remedy));
}
} // namespace

template <int dim>
void check_conformity(const DoFHandler<dim> &dof_handler) {
  for (unsigned int k = 0; k < dof_handler.get_fe_collection().size(); ++k)
    check_element(dof_handler, &dof_handler.get_fe(k));
}

template void check_conformity(const DoFHandler<2> &);
template void check_conformity(const DoFHandler<3> &);
} // namespace robindd::internal
