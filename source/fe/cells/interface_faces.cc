#include "cells/interface_faces.h"

#include <robindd/internal/interface_sizes.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/grid/grid_tools.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// By active cell index, for owned and ghost cells.
template <int dim>
std::vector<unsigned int> label_cells(const CellRegister<dim> &cells,
                                      const std::vector<unsigned int> &labels) {
  std::vector<unsigned int> of_cell = cells.element_of_cell;
  for (unsigned int &entry : of_cell)
    entry = entry == cells.unknown ? entry : labels[entry];
  using Cell = typename CellRegister<dim>::Cell;
  const Triangulation<dim> &triangulation = cells.dof_handler.get_triangulation();
  const MPI_Comm comm = comm_of(triangulation);
  meet(comm);
  // Every rank has all cells of a shared mesh, and deal.II's exchange does not reach them all.
  if (dynamic_cast<const parallel::shared::Triangulation<dim> *>(&triangulation) != nullptr)
    MPI_Allreduce(MPI_IN_PLACE, of_cell.data(), of_cell.size(), MPI_UNSIGNED, MPI_MIN, comm);
  else if (mpi::n_mpi_processes(comm) > 1)
    GridTools::exchange_cell_data_to_ghosts<unsigned int, DoFHandler<dim>>(
        cells.dof_handler, [&](const Cell &cell) { return of_cell[cell->active_cell_index()]; },
        [&](const Cell &cell, const unsigned int &label) {
          of_cell[cell->active_cell_index()] = label;
        });
  return of_cell;
}

/// Each shape function's weights on one face.
template <int dim>
std::vector<InterfaceIntegrals::Weights>
face_weights(const FEFaceValues<dim> &face, const ElementKind &kind, const double measure) {
  const unsigned int n = face.dofs_per_cell;
  const bool is_hdiv = kind.space != SpaceKind::nodal;
  std::vector<double> integrals(n), squares(n), component_sums(kind.n_components);
  std::vector<InterfaceIntegrals::Weights> weights(n);
  const auto component = [&](const unsigned int i) {
    return is_hdiv && kind.components[i] < dim ? 0 : kind.components[i];
  };
  for (unsigned int i = 0; i < n; ++i) {
    if (component(i) >= kind.n_components)
      continue;
    for (const unsigned int q : face.quadrature_point_indices()) {
      const double trace =
          is_hdiv ? face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q)
                  : face.shape_value(i, q);
      integrals[i] += trace * face.JxW(q);
      squares[i] += trace * trace * face.JxW(q);
    }
    component_sums[component(i)] += squares[i];
  }
  for (unsigned int i = 0; i < n; ++i) {
    if (squares[i] <= 1e-16 * component_sums[0])
      continue;
    // A nodal mass matrix is lumped by scaling its diagonal, which keeps it positive.
    const double mass = squares[i] * (is_hdiv ? 1 : measure / component_sums[component(i)]);
    weights[i] = {integrals[i], mass, mass * (is_hdiv ? squares[i] / measure : 1)};
  }
  return weights;
}
} // namespace

template <int dim>
InterfaceIntegrals::Sizes
integrate_interface_faces(const CellRegister<dim> &cells, const CellKinds<dim> &kinds,
                          CellTranslator<dim> &translator, const std::vector<unsigned int> &labels,
                          const InterfaceIntegrals::Take &take) {
  const std::vector<unsigned int> label_of_cell = label_cells(cells, labels);
  std::vector<std::optional<FEFaceValues<dim>>> faces(kinds.size());
  const auto values_on = [&](const auto &cell) -> FEFaceValues<dim> & {
    const FiniteElement<dim> &fe = cell->get_fe();
    if (!is_simplex(fe) && !fe.reference_cell().is_hyper_cube())
      CellRegister<dim>::refuse(cell, "is a wedge or a pyramid, which needs the default options");
    std::optional<FEFaceValues<dim>> &face = faces[cell->active_fe_index()];
    if (!face)
      face.emplace(linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree + 1),
                   update_values | update_normal_vectors | update_JxW_values);
    return *face;
  };

  InterfaceSizes sizes(dim);
  for (const auto &cell : cells.dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->is_locally_owned() || cell->at_boundary(f) || kinds.of(cell) == nullptr)
        continue;
      const unsigned int own = label_of_cell[cell->active_cell_index()];
      unsigned int other = own;
      if (!cell->face(f)->has_children())
        other = label_of_cell[cell->neighbor(f)->active_cell_index()];
      for (unsigned int child = 0; other == own && child < cell->face(f)->n_children(); ++child)
        other = label_of_cell[cell->neighbor_child_on_subface(f, child)->active_cell_index()];
      if (other == own)
        continue;

      FEFaceValues<dim> &face = values_on(cell);
      face.reinit(cell, f);
      const double measure =
          std::accumulate(face.get_JxW_values().begin(), face.get_JxW_values().end(), 0.);
      sizes.add(own, other, measure);
      take(cells.element_of_cell[cell->active_cell_index()], translator.indices_of(cell),
           face_weights(face, *kinds.of(cell), measure));
    }
  return sizes.means(comm_of(cells.dof_handler));
}

template InterfaceIntegrals::Sizes
integrate_interface_faces(const CellRegister<2> &, const CellKinds<2> &, CellTranslator<2> &,
                          const std::vector<unsigned int> &, const InterfaceIntegrals::Take &);
template InterfaceIntegrals::Sizes
integrate_interface_faces(const CellRegister<3> &, const CellKinds<3> &, CellTranslator<3> &,
                          const std::vector<unsigned int> &, const InterfaceIntegrals::Take &);
} // namespace robindd::internal
