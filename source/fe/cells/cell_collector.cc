#include "fe/cell_collector.h"

#include "base/threads.h"
#include "input/text.h"

#include <robindd/exceptions.h>

#include <deal.II/distributed/tria_base.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellCollector<dim>::CellCollector(const DoFHandler<dim> &dof_handler,
                                  const AffineConstraints<double> &constraints,
                                  const bool with_robin_columns)
    : dof_handler(dof_handler), kind(dof_handler.get_fe()),
      element_of_cell(dof_handler.get_triangulation().n_active_cells(), invalid),
      loads(dof_handler.locally_owned_dofs()), lift(dof_handler.locally_owned_dofs()),
      diagonal(dof_handler.locally_owned_dofs()), constraints(constraints),
      cell_dofs(dof_handler.get_fe().n_dofs_per_cell()), outflows(cell_dofs.size()),
      cell_lift(cell_dofs.size()) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  system.dim = dim;
  system.is_saddle_point = !kind.roles.empty();
  system.columns = {kind.is_hdiv || system.is_saddle_point, kind.is_hdiv ? 0 : kind.n_components,
                    with_robin_columns};
  // Untouched pages cost nothing, and the margin takes the cells that come from other ranks.
  system.reserve(element_of_cell.size() + element_of_cell.size() / 4, cell_dofs.size());
  if (system.is_saddle_point)
    pin_pressure_if_closed();
  else if (kind.is_hdiv)
    flux_values = std::make_unique<FluxValues<dim>>(fe, gauss_rule<dim>(is_simplex(fe), fe.degree));
}

template <int dim>
void CellCollector<dim>::pin_pressure_if_closed() {
  // Flux can leave if a free unknown on the boundary has a normal component there.
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FEFaceValues<dim> face(linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree),
                         update_values | update_normal_vectors | update_JxW_values);
  bool is_open = false;
  for (const Cell &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned() || !cell->at_boundary())
      continue;
    const CellTerms &free = terms_of(cell);
    pinned = std::min(pinned, cell_dofs[kind.balance]);
    for (const unsigned int f : cell->face_indices())
      if (!is_open && cell->at_boundary(f) && !cell->has_periodic_neighbor(f)) {
        face.reinit(cell, f);
        std::fill(outflows.begin(), outflows.end(), 0.);
        double scale = 0;
        for (unsigned int i = 0; i < outflows.size(); ++i) {
          for (const unsigned int q : face.quadrature_point_indices())
            outflows[i] += face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q) *
                           face.JxW(q);
          scale = std::max(scale, std::abs(outflows[i]));
        }
        std::vector<double> net(free.dofs.size());
        for (const CellTerms::Term &term : free.terms)
          net[term.slot] += term.weight * outflows[term.shape_function];
        for (const CellTerms::Term &term : free.terms)
          is_open |= kind.roles[term.shape_function] == Role::carrier &&
                     std::abs(net[term.slot]) > 1e-8 * scale;
      }
  }
  const MPI_Comm comm = dof_handler.get_communicator();
  pinned = mpi::min(pinned, comm);
  if (mpi::max(int(is_open), comm) != 0)
    pinned = invalid;
}

template <int dim>
const CellTerms &CellCollector<dim>::terms_of(const Cell &cell) {
  cell->get_dof_indices(cell_dofs);
  terms.resolve(cell_dofs, constraints, pinned);
  return terms;
}

template <int dim>
void CellCollector<dim>::check(const Cell &cell, const FullMatrix<double> &matrix,
                               const Vector<double> *load) const {
  const auto refuse = [&](const std::string &cause) {
    throw InputError(
        concat("robindd::Solver::add_cell: the cell at (", cell->center(), ") ", cause));
  };
  const unsigned int n = cell_dofs.size();
  if (&cell->get_dof_handler() != &dof_handler || !cell->is_locally_owned() ||
      cell->active_cell_index() >= element_of_cell.size())
    refuse("is not a locally owned cell of the solver's DoFHandler");
  if (element_of_cell[cell->active_cell_index()] != invalid)
    refuse("was added before");
  if (matrix.m() != n || matrix.n() != n || (load != nullptr && load->size() != n))
    refuse(concat("has ", n, " unknowns, and its matrix or load has another size"));

  bool has_zero_diagonal = false;
  double size = 0, asymmetry = 0, least_diagonal = 0, pressure_block = 0;
  for (unsigned int i = 0; i < n; ++i) {
    has_zero_diagonal |= matrix(i, i) == 0;
    least_diagonal = std::min(least_diagonal, matrix(i, i));
    for (unsigned int j = 0; j <= i; ++j) {
      size += std::abs(matrix(i, j));
      asymmetry += std::abs(matrix(i, j) - matrix(j, i));
    }
    if (system.is_saddle_point && kind.roles[i] >= Role::multiplier)
      pressure_block += std::abs(matrix(i, i));
  }
  if (!std::isfinite(size + asymmetry))
    refuse("has a matrix that is not finite");
  if (asymmetry > 1e-10 * size)
    refuse("has a matrix that is not symmetric");
  if (has_zero_diagonal && size > 0 && dof_handler.get_fe().n_components() > dim &&
      !system.is_saddle_point)
    refuse("has a zero on its diagonal; a continuous pressure is not supported");
  if (pressure_block > 0)
    refuse("has a pressure block that is not zero");
  if (least_diagonal < -1e-12 * size)
    throw Breakdown(
        concat("the matrix of the cell at (", cell->center(), ") is not positive definite"));
}

/// The middle of the bounding box, so that the simplices of one cube stay together.
template <int dim>
Center CellCollector<dim>::locate(const Cell &cell) {
  Point<dim> low = cell->vertex(0), high = low;
  for (unsigned int v = 1, n = cell->n_vertices(); v < n; ++v) {
    const Point<dim> &vertex = cell->vertex(v);
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], vertex[d]);
      high[d] = std::max(high[d], vertex[d]);
    }
  }
  Center center = {};
  for (unsigned int d = 0; d < dim; ++d) {
    center[d] = (low[d] + high[d]) / 2;
    extent_sums[d] += high[d] - low[d];
  }
  return center;
}

template <int dim>
void CellCollector<dim>::find_outflows(const Cell &cell, const FullMatrix<double> &matrix) {
  if (flux_values)
    flux_values->outflows(cell, outflows.data());
  else if (system.is_saddle_point) {
    // From the matrix itself: dual unknowns must carry exactly none of the flux that it measures.
    double largest = 0;
    for (unsigned int i = 0; i < outflows.size(); ++i)
      largest = std::max(largest, std::abs(outflows[i] = matrix(kind.balance, i)));
    for (double &outflow : outflows)
      outflow = std::abs(outflow) < 1e-12 * largest ? 0 : outflow;
  }
}

template <int dim>
void CellCollector<dim>::account_for_constraints(const FullMatrix<double> &matrix) {
  std::fill(cell_lift.begin(), cell_lift.end(), 0.);
  for (const unsigned int j : terms.constrained) {
    diagonal.add(cell_dofs[j],
                 matrix(j, j) != 0 ? std::abs(matrix(j, j)) : matrix.trace() / matrix.m());
    if (const double g = constraints.get_inhomogeneity(cell_dofs[j]); g != 0)
      for (unsigned int i = 0; i < cell_lift.size(); ++i)
        cell_lift[i] -= matrix(i, j) * g;
  }
  for (const unsigned int j : terms.constrained)
    lift_energy -= cell_lift[j] * constraints.get_inhomogeneity(cell_dofs[j]);
  for (const CellTerms::Term &term : terms.terms)
    if (cell_lift[term.shape_function] != 0)
      lift.add(terms.dofs[term.slot], term.weight * cell_lift[term.shape_function]);
}

template <int dim>
void CellCollector<dim>::add(const Cell &cell, const FullMatrix<double> &matrix,
                             const Vector<double> *load) {
  check(cell, matrix, load);
  terms_of(cell);
  find_outflows(cell, matrix);
  account_for_constraints(matrix);

  const unsigned int n = terms.dofs.size(), n_columns = system.columns.size();
  const std::size_t e = system.append(n, locate(cell)), start = system.starts[e];
  element_of_cell[cell->active_cell_index()] = e;
  double *packed = system.matrix(e), *weights = system.weights.data() + start * n_columns;
  std::copy_n(terms.dofs.begin(), n, system.dofs.begin() + start);
  std::fill_n(packed, packed_size(n), 0.);
  std::fill_n(weights, n * n_columns, 0.);

  for (const auto &[i, slot, weight] : terms.terms) {
    double *column = packed + packed_column(n, slot);
    for (const CellTerms::Term &other : terms.terms)
      if (other.slot >= slot)
        column[other.slot] += weight * other.weight * matrix(i, other.shape_function);
    if (system.columns.has_flux)
      weights[slot * n_columns] += weight * outflows[i];
    if (load != nullptr)
      loads.add(terms.dofs[slot], weight * (*load)[i]);
    if (system.columns.has_robin)
      weights[slot * n_columns + system.columns.load()] +=
          weight * (cell_lift[i] + (load != nullptr ? (*load)[i] : 0));
  }

  if (system.is_saddle_point) {
    std::fill_n(system.roles.begin() + start, n, Role::ordinary);
    for (const auto &[i, slot, weight] : terms.terms)
      if (terms.dofs[slot] == cell_dofs[i] && (kind.roles[i] != Role::carrier || outflows[i] != 0))
        system.roles[start + slot] = kind.roles[i];
  }
}

template <int dim>
void CellCollector<dim>::finish() {
  const MPI_Comm comm = dof_handler.get_communicator();
  on_all_ranks(comm, [&] {
    const auto *divided =
        dynamic_cast<const parallel::TriangulationBase<dim> *>(&dof_handler.get_triangulation());
    if (system.n_elements() ==
        (divided != nullptr ? divided->n_locally_owned_active_cells() : element_of_cell.size()))
      return;
    for (const Cell &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned() && element_of_cell.at(cell->active_cell_index()) == invalid)
        throw InputError(concat("robindd::Solver::setup: the cell at (", cell->center(),
                                ") is missing; call add_cell() for every locally owned cell"));
  });

  MPI_Allreduce(MPI_IN_PLACE, extent_sums.data(), dim, MPI_DOUBLE, MPI_SUM, comm);
  for (unsigned int d = 1; d < dim; ++d)
    if (const double stretch = extent_sums[0] / extent_sums[d]; std::abs(stretch - 1) > 0.05)
      for (Center &center : system.centers)
        center[d] *= stretch;
}

template class CellCollector<2>;
template class CellCollector<3>;
} // namespace robindd::internal
