#include "flow/darcy.h"

#include "flow/gravity_work.h"
#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Makes the unknowns of a range zero, in the matrix, so that the next set-up may free them.
void cut_off(const unsigned int begin, const unsigned int end, FullMatrix<double> &matrix,
             Vector<double> &load) {
  for (unsigned int i = begin; i < end; ++i) {
    load(i) = 0;
    for (unsigned int j = 0; j < matrix.m(); ++j)
      if (j != i)
        matrix(i, j) = matrix(j, i) = 0;
  }
}

template <int dim>
void add_resistance(const FEFaceValues<dim> &face, const std::vector<double> &conductances,
                    FullMatrix<double> &matrix) {
  const unsigned int n = face.get_fe().n_dofs_per_face(), first = face.get_face_number() * n;
  for (const unsigned int q : face.quadrature_point_indices()) {
    const auto flux = [&](const unsigned int i) {
      return face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q);
    };
    for (unsigned int i = first; i < first + n; ++i)
      for (unsigned int j = first; j < first + n; ++j)
        matrix(i, j) += flux(i) * flux(j) * face.JxW(q) / conductances[q];
  }
}
} // namespace

template <int dim>
void Darcy<dim>::prepare(const DoFHandler<dim> &dof_handler) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FluxValues<dim> values(fe, gauss_rule<dim>(this->simplex, 1));
  const auto owned = std::make_shared<std::vector<typename Pde<dim>::Cell>>();
  shapes.cell = [owned](const std::size_t c) { return PlainCell<dim>((*owned)[c]); };
  // The first pressure is the mean over the reference cell, or at degree 0 over the cell itself.
  shapes.pressure_point = [owned, is_lowest = this->degree == 0](const std::size_t c) {
    const PlainCell<dim> cell((*owned)[c]);
    if (!is_lowest || dim == 2)
      return cell.center();
    std::array<Coordinates, 8> corners;
    std::transform(cell.vertices.begin(), cell.vertices.end(), corners.begin(),
                   coordinates_of<dim>);
    const CellShape shape(corners);
    return point_of<dim>(shape.origin + shape.centroid);
  };
  numbers.assign(dof_handler.get_triangulation().n_active_cells(), 0);
  cells = {comm_of(dof_handler), values.n_pressures, {}, {}, numbers.size()};
  boundary.clear();

  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::vector<double> outflows(values.n_dofs);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const unsigned int number = numbers[cell->active_cell_index()] = owned->size();
    owned->push_back(cell);
    cell->get_dof_indices(dofs);
    cells.pressures.push_back(
        dof_handler.locally_owned_dofs().index_within_set(dofs[values.n_dofs]));
    cells.field_indices.push_back(cell->active_cell_index());
    if (cell->at_boundary())
      values.outflows(cell, outflows.data());
    for (const unsigned int f : cell->face_indices()) {
      const types::boundary_id id = cell->face(f)->boundary_id();
      if (!cell->at_boundary(f) || id == joined_boundary_id)
        continue;
      const unsigned int i = f * fe.n_dofs_per_face();
      boundary.faces.push_back(
          {id, number, dofs[i], outflows[i], this->natural_boundaries.count(id) > 0});
      if (leaky_boundaries.count(id) > 0 && !this->normal_flux.is_zero())
        boundary.expect_lift(number);
    }
  }
  take_cells();
}

/// A deck may close faces whatever their boundary says, and those come constrained.
template <int dim>
void Darcy<dim>::constrain(const DoFHandler<dim> &dof_handler,
                           AffineConstraints<double> &constraints) {
  for (FlowBoundary::Face &face : boundary.faces)
    if (this->natural_boundaries.count(face.id) > 0 && constraints.is_constrained(face.dof)) {
      face.is_open = false;
      face.is_sealed = true;
    }
  FlowPde<dim>::constrain(dof_handler, constraints);
}

template <int dim>
typename Pde<dim>::Assembler Darcy<dim>::assembler(const FiniteElement<dim> &fe) {
  typename Pde<dim>::Assembler inside = FlowPde<dim>::assembler(fe);
  if (leaky_boundaries.empty())
    return inside;
  const auto face = std::make_shared<FEFaceValues<dim>>(
      linear_mapping(fe), fe, gauss_rule<dim - 1>(this->simplex, fe.degree + 2),
      update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
  return [this, inside, face](const typename Pde<dim>::Cell &cell, FullMatrix<double> &matrix,
                              Vector<double> &load) {
    inside(cell, matrix, load);
    if (cell->at_boundary())
      add_leaks(cell, *face, matrix, load);
  };
}

template <int dim>
void Darcy<dim>::assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                          Vector<double> &load) const {
  const Sites<dim> sites = values;
  const unsigned int first = values.n_dofs, n = values.n_pressures,
                     cell = numbers[sites.cell->active_cell_index()];
  if (!wants_only_loads || sites.cell->at_boundary()) {
    values.integrate_resistance(this->permeability, gravity, matrix, load);
    FlowPde<dim>::add_divergence(values, matrix);
  } else if (!gravity.is_zero()) {
    const std::vector<Tensor<1, dim>> g = gravity.vectors(sites);
    for (unsigned int i = 0; i < first; ++i)
      for (unsigned int q = 0; q < values.n_points; ++q)
        load(i) += g[q] * values.value(i, q) * values.JxW(q);
  }
  if constexpr (dim == 3)
    if (first == 6 && !gravity.is_zero())
      balance_gravity(values, gravity, load);
  const auto moment = [&](const std::vector<double> &f, const unsigned int k,
                          const unsigned int l) {
    double sum = 0;
    for (unsigned int q = 0; q < values.n_points; ++q)
      sum += f[q] * values.pressure(k, q) * values.pressure(l, q) * values.JxW(q);
    return sum;
  };
  if (!cell_sources.empty()) {
    const std::vector<double> q = source.scalars(sites);
    for (unsigned int k = 0; k < n; ++k)
      load(first + k) -= moment(q, k, 0);
    cell_sources[cell] = -load(first);
  }
  if (wants_only_loads)
    return;

  if (porosity) {
    const double volume = moment(std::vector(values.n_points, 1.), 0, 0);
    set_pore_volume(cell, volume, moment(porosity->scalars(sites), 0, 0) / volume);
  }
  if (storage->has_blocks()) {
    const std::vector<double> s = storativity.scalars(sites);
    double *entry = storage->block(cell), outflow = 0;
    for (unsigned int k = 0; k < n; ++k)
      for (unsigned int l = 0; l < n; ++l, ++entry)
        matrix(first + k, first + l) -= storage->factor * (*entry = moment(s, k, l) * volume_unit);
    for (unsigned int i = 0; i < first; ++i)
      outflow += matrix(first, i) != 0 ? 1 / matrix(i, i) : 0;
    matrix(first, first) -= storage->take_conductance(cell, outflow);
  }
  add_wells(cell, matrix(first, first), load(first));
}

/// The leaky ones get their load with their matrix.
template <int dim>
BoundarySet Darcy<dim>::loaded_boundaries() const {
  BoundarySet loaded = FlowPde<dim>::loaded_boundaries();
  for (const types::boundary_id id : leaky_boundaries)
    loaded.erase(id);
  return loaded;
}

template <int dim>
void Darcy<dim>::add_leaks(const typename Pde<dim>::Cell &cell, FEFaceValues<dim> &face,
                           FullMatrix<double> &matrix, Vector<double> &load) {
  const unsigned int number = numbers[cell->active_cell_index()], size = matrix.m(),
                     n = cell->get_fe().n_dofs_per_face();
  std::vector<types::global_dof_index> dofs(size);
  cell->get_dof_indices(dofs);
  std::vector<unsigned int> leaky;
  for (const unsigned int f : cell->face_indices())
    if (cell->at_boundary(f) && leaky_boundaries.count(cell->face(f)->boundary_id()) > 0 &&
        !boundary.face(number, dofs[f * n]).is_sealed)
      leaky.push_back(f);

  if (!leaky.empty() && !this->normal_flux.is_zero()) {
    std::vector<double> given(size - cells.n_pressures);
    for (const unsigned int f : leaky) {
      face.reinit(cell, f);
      const Vector<double> own = this->project_on_face(face, this->normal_flux.scalars(face));
      std::copy(own.begin(), own.end(), &given[f * n]);
    }
    boundary.lift(number, given, dofs, std::vector(size, 1.), &matrix(0, 0), load.begin(), size);
  }
  for (const unsigned int f : leaky) {
    face.reinit(cell, f);
    this->assemble_boundary(face, load);
    std::vector<double> c = conductance.scalars(face), weights = face.get_JxW_values();
    const double area = std::accumulate(weights.begin(), weights.end(), 0.);
    for (double &weight : weights)
      weight /= area;
    const bool is_tight =
        FlowBoundary::is_tight(area * FlowBoundary::even_out(c, weights), matrix(f * n, f * n));
    boundary.face(number, dofs[f * n]).is_open = !is_tight;
    is_tight ? cut_off(f * n, (f + 1) * n, matrix, load) : add_resistance(face, c, matrix);
  }
}

template <int dim>
void Darcy<dim>::set_initial_state(SolveContext<dim> &context) {
  this->input.set_time(0);
  const unsigned int n_pressures = cells.n_pressures;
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
  ElementContext<dim> mixed(context, this->flux_change);
  start_steady(mixed);
}

template <int dim>
void Darcy<dim>::advance(SolveContext<dim> &context, double) {
  ElementContext<dim> mixed(context, this->flux_change);
  take_step(mixed);
}

template void Darcy<2>::prepare(const DoFHandler<2> &);
template void Darcy<3>::prepare(const DoFHandler<3> &);
template void Darcy<2>::assemble(FluxValues<2> &, FullMatrix<double> &, Vector<double> &) const;
template void Darcy<3>::assemble(FluxValues<3> &, FullMatrix<double> &, Vector<double> &) const;
template BoundarySet Darcy<2>::loaded_boundaries() const;
template BoundarySet Darcy<3>::loaded_boundaries() const;
template void Darcy<2>::constrain(const DoFHandler<2> &, AffineConstraints<double> &);
template void Darcy<3>::constrain(const DoFHandler<3> &, AffineConstraints<double> &);
template Pde<2>::Assembler Darcy<2>::assembler(const FiniteElement<2> &);
template Pde<3>::Assembler Darcy<3>::assembler(const FiniteElement<3> &);
template void Darcy<2>::set_initial_state(SolveContext<2> &);
template void Darcy<3>::set_initial_state(SolveContext<3> &);
template void Darcy<2>::advance(SolveContext<2> &, double);
template void Darcy<3>::advance(SolveContext<3> &, double);
} // namespace robindd::internal
