#include "flow/darcy.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void Darcy<dim>::prepare(const DoFHandler<dim> &dof_handler) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FluxValues<dim> values(fe, gauss_rule<dim>(this->simplex, 1));
  const auto for_each = [&dof_handler,
                         first = values.n_dofs](const typename FlowCells<dim>::Visit &visit) {
    std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        cell->get_dof_indices(dofs);
        visit(PlainCell<dim>(cell), cell->active_cell_index(), dofs[first]);
      }
  };
  take_cells({for_each, comm_of(dof_handler)}, dof_handler.get_triangulation().n_active_cells(),
             values.n_pressures);

  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::vector<double> outflows(values.n_dofs);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned() || !cell->at_boundary())
      continue;
    cell->get_dof_indices(dofs);
    values.outflows(cell, outflows.data());
    for (const unsigned int f : cell->face_indices())
      if (const unsigned int i = f * fe.n_dofs_per_face();
          cell->at_boundary(f) && cell->face(f)->boundary_id() != joined_boundary_id)
        boundary.push_back({cell->face(f)->boundary_id(), dofs[i], outflows[i]});
  }
}

template <int dim>
void Darcy<dim>::assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                          Vector<double> &load) const {
  values.integrate_resistance(this->permeability, gravity, matrix, load);
  FlowPde<dim>::add_divergence(values, matrix);

  const Sites<dim> sites = values;
  const unsigned int first = values.n_dofs, cell = sites.cell->active_cell_index();
  if (!cell_sources.empty()) {
    const std::vector<double> q = source.scalars(sites);
    for (unsigned int k = 0; k < n_pressures; ++k)
      for (unsigned int point = 0; point < values.n_points; ++point)
        load(first + k) -= q[point] * values.pressure(k, point) * values.JxW(point);
    cell_sources[cell] = -load(first);
  }
  if (!storage_blocks.empty()) {
    const std::vector<double> s = storage.scalars(sites);
    double *entry = &storage_blocks[std::size_t(cell) * n_pressures * n_pressures];
    for (unsigned int k = 0; k < n_pressures; ++k)
      for (unsigned int l = 0; l < n_pressures; ++l, ++entry) {
        *entry = 0;
        for (unsigned int point = 0; point < values.n_points; ++point)
          *entry += values.pressure(k, point) * values.pressure(l, point) * s[point] *
                    values.JxW(point) * storage_unit / (gamma * step);
        matrix(first + k, first + l) -= *entry;
      }
  }
  wells.assemble(cell, matrix(first, first), load(first));
}

template <int dim>
BoundarySet Darcy<dim>::loaded_boundaries() const {
  return this->natural_values.is_zero() ? leaky_boundaries : this->natural_boundaries;
}

template <int dim>
void Darcy<dim>::assemble_boundary_matrix(const FEFaceValues<dim> &face,
                                          FullMatrix<double> &matrix) {
  const Sites<dim> sites(face);
  if (leaky_boundaries.count(sites.boundary) == 0)
    return;
  const std::vector<double> c = conductance.scalars(sites);
  const unsigned int n = face.get_fe().n_dofs_per_face(), first = sites.face * n;
  for (const unsigned int q : face.quadrature_point_indices()) {
    const auto flux = [&](const unsigned int i) {
      return face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q);
    };
    for (unsigned int i = first; i < first + n; ++i)
      for (unsigned int j = first; j < first + n; ++j)
        matrix(i, j) += flux(i) * flux(j) * face.JxW(q) / c[q];
  }
}

template <int dim>
void Darcy<dim>::set_initial_state(SolveContext<dim> &context) {
  this->input.set_time(0);
  FluxValues<dim> values(context.dof_handler.get_fe(), this->quadrature());
  std::vector<types::global_dof_index> dofs(values.n_dofs + n_pressures);
  FullMatrix<double> mass(n_pressures);
  Vector<double> moments(n_pressures), coefficients(n_pressures);
  on_all_ranks(context.communicator(), [&] {
    for (const auto &cell : context.dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned() || initial_pressure.is_zero())
        continue;
      values.reinit(cell);
      const std::vector<double> p = initial_pressure.scalars(values);
      mass = 0;
      moments = 0;
      for (unsigned int q = 0; q < values.n_points; ++q)
        for (unsigned int k = 0; k < n_pressures; ++k) {
          moments(k) += p[q] * values.pressure(k, q) * values.JxW(q);
          for (unsigned int l = 0; l < n_pressures; ++l)
            mass(k, l) += values.pressure(k, q) * values.pressure(l, q) * values.JxW(q);
        }
      mass.gauss_jordan();
      mass.vmult(coefficients, moments);
      cell->get_dof_indices(dofs);
      for (unsigned int k = 0; k < n_pressures; ++k)
        context.solution(dofs[values.n_dofs + k]) = coefficients(k);
    }
  });
}

template <int dim>
void Darcy<dim>::advance(SolveContext<dim> &context, const double t) {
  ElementContext<dim> mixed(context, this->flux_change);
  take_step(mixed, t);
}

template void Darcy<2>::prepare(const DoFHandler<2> &);
template void Darcy<3>::prepare(const DoFHandler<3> &);
template void Darcy<2>::assemble(FluxValues<2> &, FullMatrix<double> &, Vector<double> &) const;
template void Darcy<3>::assemble(FluxValues<3> &, FullMatrix<double> &, Vector<double> &) const;
template BoundarySet Darcy<2>::loaded_boundaries() const;
template BoundarySet Darcy<3>::loaded_boundaries() const;
template void Darcy<2>::assemble_boundary_matrix(const FEFaceValues<2> &, FullMatrix<double> &);
template void Darcy<3>::assemble_boundary_matrix(const FEFaceValues<3> &, FullMatrix<double> &);
template void Darcy<2>::set_initial_state(SolveContext<2> &);
template void Darcy<3>::set_initial_state(SolveContext<3> &);
template void Darcy<2>::advance(SolveContext<2> &, double);
template void Darcy<3>::advance(SolveContext<3> &, double);
} // namespace robindd::internal
