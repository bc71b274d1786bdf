#include "fe/interface_faces.h"

#include <deal.II/grid/grid_tools.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// By active cell index, for owned and ghost cells.
template <int dim>
std::vector<unsigned int> label_cells(const CellCollector<dim> &cells,
                                      const std::vector<unsigned int> &labels) {
  std::vector<unsigned int> of_cell = cells.element_of_cell;
  for (unsigned int &entry : of_cell)
    entry = entry == invalid ? invalid : labels[entry];
  using Cell = typename CellCollector<dim>::Cell;
  if (mpi::n_mpi_processes(cells.dof_handler.get_communicator()) > 1)
    GridTools::exchange_cell_data_to_ghosts<unsigned int, DoFHandler<dim>>(
        cells.dof_handler, [&](const Cell &cell) { return of_cell[cell->active_cell_index()]; },
        [&](const Cell &cell, const unsigned int &label) {
          of_cell[cell->active_cell_index()] = label;
        });
  return of_cell;
}

/// Each shape function's weights on one face, in the layout of `Columns`.
template <int dim>
std::vector<double> face_weights(const FEFaceValues<dim> &face, const ElementKind &kind,
                                 const Columns &columns, const double measure) {
  const unsigned int n = face.dofs_per_cell;
  std::vector<double> integrals(n), squares(n), component_sums(kind.n_components),
      weights(n * columns.size());
  const auto component = [&](const unsigned int i) {
    return kind.is_hdiv ? 0 : face.get_fe().system_to_component_index(i).first;
  };
  for (unsigned int i = 0; i < n; ++i) {
    if (component(i) >= kind.n_components)
      continue;
    for (const unsigned int q : face.quadrature_point_indices()) {
      const double trace =
          kind.is_hdiv ? face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q)
                       : face.shape_value(i, q);
      integrals[i] += trace * face.JxW(q);
      squares[i] += trace * trace * face.JxW(q);
    }
    component_sums[component(i)] += squares[i];
  }
  for (unsigned int i = 0; i < n; ++i) {
    if (squares[i] <= 1e-16 * component_sums[0])
      continue;
    double *row = &weights[i * columns.size()];
    if (!kind.is_hdiv)
      row[columns.has_flux + component(i)] = integrals[i];
    if (!columns.has_robin)
      continue;
    // A nodal mass matrix is lumped by scaling its diagonal, which keeps it positive.
    row[columns.mass()] = squares[i] * (kind.is_hdiv ? 1 : measure / component_sums[component(i)]);
    row[columns.trace()] = row[columns.mass()] * (kind.is_hdiv ? squares[i] / measure : 1);
  }
  return weights;
}

using Measures = std::map<std::pair<unsigned int, unsigned int>, double>;

/// An interface may lie on several ranks, so its parts meet on one.
double mean_interface_side(const Measures &parts, const double exponent, const MPI_Comm comm) {
  Mail mail;
  for (const auto &[pair, measure] : parts) {
    std::vector<double> &message = mail[pair.first % mpi::n_mpi_processes(comm)];
    message.insert(message.end(), {double(pair.first), double(pair.second), measure});
  }
  Measures wholes;
  for (const auto &[rank, message] : deliver(comm, std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 3)
      wholes[{message[i], message[i + 1]}] += message[i + 2];
  double total = 0;
  for (const auto &whole : wholes)
    total += std::pow(whole.second, exponent);
  return mpi::sum(total, comm) / mpi::sum(wholes.size(), comm);
}
} // namespace

template <int dim>
InterfaceSizes integrate_interface_faces(CellCollector<dim> &cells,
                                         const std::vector<unsigned int> &labels) {
  const std::vector<unsigned int> label_of_cell = label_cells(cells, labels);
  const FiniteElement<dim> &fe = cells.dof_handler.get_fe();
  FEFaceValues<dim> face(linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree + 1),
                         update_values | update_normal_vectors | update_JxW_values);
  ElementSystem &system = cells.system;
  const unsigned int n_columns = system.columns.size();
  const double exponent = 1. / (dim - 1);
  Measures measures;
  double side_sum = 0, n_faces = 0;

  for (const auto &cell : cells.dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->is_locally_owned() || cell->at_boundary(f))
        continue;
      const unsigned int own = label_of_cell[cell->active_cell_index()];
      unsigned int other = own;
      if (!cell->face(f)->has_children())
        other = label_of_cell[cell->neighbor(f)->active_cell_index()];
      for (unsigned int child = 0; other == own && child < cell->face(f)->n_children(); ++child)
        other = label_of_cell[cell->neighbor_child_on_subface(f, child)->active_cell_index()];
      if (other == own)
        continue;

      face.reinit(cell, f);
      const double measure =
          std::accumulate(face.get_JxW_values().begin(), face.get_JxW_values().end(), 0.);
      measures[{own, other}] += measure;
      side_sum += std::pow(measure, exponent);
      ++n_faces;
      const std::vector<double> weights = face_weights(face, cells.kind, system.columns, measure);
      const std::size_t start = system.starts[cells.element_of_cell[cell->active_cell_index()]];
      for (const auto &[i, slot, weight] : cells.terms_of(cell).terms)
        for (unsigned int c = 0; c < n_columns; ++c)
          system.weights[(start + slot) * n_columns + c] +=
              (c < system.columns.n_constraints() ? weight : weight * weight) *
              weights[i * n_columns + c];
    }

  const MPI_Comm comm = cells.dof_handler.get_communicator();
  n_faces = mpi::sum(n_faces, comm);
  if (n_faces == 0)
    return {};
  return {mpi::sum(side_sum, comm) / n_faces, mean_interface_side(measures, exponent, comm)};
}

template InterfaceSizes integrate_interface_faces(CellCollector<2> &,
                                                  const std::vector<unsigned int> &);
template InterfaceSizes integrate_interface_faces(CellCollector<3> &,
                                                  const std::vector<unsigned int> &);
} // namespace robindd::internal
