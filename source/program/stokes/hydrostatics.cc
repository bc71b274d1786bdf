#include "stokes/hydrostatics.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim, typename Cell>
bool is_affine(const Cell &cell) {
  for (unsigned int v = 3; cell->n_vertices() > dim + 1 && v < cell->n_vertices(); ++v)
    if (const unsigned int bit = v & -v;
        (cell->vertex(v) - cell->vertex(v - bit) - (cell->vertex(bit) - cell->vertex(0))).norm() >
        1e-10 * cell->diameter())
      return false;
  return true;
}
} // namespace

template <int dim>
Hydrostatics<dim>::Hydrostatics(const DoFHandler<dim> &dof_handler, const Fluid<dim> &fluid,
                                const Input<dim> &input) {
  const FiniteElement<dim> &pressures = dof_handler.get_fe().base_element(1);
  if (fluid.force.is_zero() || pressures.degree == 0)
    return;
  const MPI_Comm comm = comm_of(dof_handler);
  std::vector<double> lowest(dim, HUGE_VAL), highest(dim, -HUGE_VAL);
  Tensor<1, dim> surface;
  double n_faces = 0;
  bool has_linear = true;
  on_all_ranks(comm, [&] {
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      has_linear &= pressures.n_dofs_per_vertex() > 0 || is_affine<dim>(cell);
      // Off the centre, where a force may well be singular.
      const std::vector<Point<dim>> point = {0.83 * cell->center() + 0.17 * cell->vertex(1)};
      const Tensor<1, dim> f = fluid.force.vectors(Sites<dim>(cell, point))[0];
      for (unsigned int d = 0; d < dim; ++d) {
        lowest[d] = std::min(lowest[d], f[d]);
        highest[d] = std::max(highest[d], f[d]);
      }
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary() && fluid.natural_boundaries.count(face->boundary_id()) > 0) {
          surface += face->center();
          ++n_faces;
        }
    }
  });
  mpi::min(lowest, comm, lowest);
  mpi::max(highest, comm, highest);
  n_faces = mpi::sum(n_faces, comm);
  origin =
      n_faces > 0 ? Point<dim>(mpi::sum(surface, comm) / n_faces) : input.bounding_box().center();
  if (mpi::min(int(has_linear), comm) == 0)
    return;
  for (unsigned int d = 0; d < dim; ++d)
    if (!input.is_periodic(d) && highest[d] - lowest[d] < 0.1 * std::abs(highest[d] + lowest[d]))
      force[d] = (lowest[d] + highest[d]) / 2;
}

template <int dim>
void Hydrostatics<dim>::restore(const Fluid<dim> &fluid, SolveContext<dim> &context) const {
  if (is_zero())
    return;
  const FiniteElement<dim> &fe = context.dof_handler.get_fe();
  FEValues<dim> values(linear_mapping(fe), fe, cell_rule(fe),
                       update_values | update_quadrature_points | update_JxW_values);
  const unsigned int n = fe.base_element(1).n_dofs_per_cell();
  const auto shape = [&](const unsigned int k, const unsigned int q) {
    return values.shape_value(fe.component_to_system_index(dim, k), q);
  };
  FullMatrix<double> mass(n, n);
  Vector<double> moments(n), coefficients(n);
  std::vector<Tensor<1, dim>> u(values.n_quadrature_points);
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  ParallelVector added;
  added.reinit(context.solution);
  double work = 0;
  context.solution.update_ghost_values();
  for (const auto &cell : context.dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    values[FEValuesExtractors::Vector(0)].get_function_values(context.solution, u);
    const std::vector<Tensor<1, dim>> f = fluid.force.vectors(values);
    mass = 0;
    moments = 0;
    for (const unsigned int q : values.quadrature_point_indices()) {
      work += f[q] * u[q] * values.JxW(q);
      for (unsigned int k = 0; k < n; ++k) {
        moments(k) += pressure(values.quadrature_point(q)) * shape(k, q) * values.JxW(q);
        for (unsigned int l = 0; l < n; ++l)
          mass(k, l) += shape(k, q) * shape(l, q) * values.JxW(q);
      }
    }
    mass.gauss_jordan();
    mass.vmult(coefficients, moments);
    cell->get_dof_indices(dofs);
    for (unsigned int k = 0; k < n; ++k)
      if (const auto dof = dofs[fe.component_to_system_index(dim, k)]; added.in_local_range(dof))
        added(dof) = coefficients(k);
  }
  context.solution.zero_out_ghost_values();
  context.solution += added;
  context.results["energy"] = mpi::sum(work, context.communicator());
}

template class Hydrostatics<2>;
template class Hydrostatics<3>;
} // namespace robindd::internal
