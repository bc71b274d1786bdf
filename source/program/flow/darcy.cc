#include "flow/darcy.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
BoundarySet open_boundaries(const Input<dim> &input) {
  BoundarySet open = input.boundaries("Pressure boundaries");
  for (const types::boundary_id id : input.boundaries("Leaky boundaries"))
    if (!open.insert(id).second)
      input.refuse("Leaky boundaries", "has faces that are in Pressure boundaries too");
  return open;
}

/// The key's field if the problem uses it.
template <int dim>
Field<dim> field_if(const bool used, const Input<dim> &input, const std::string &key,
                    const FieldKind kind) {
  return used ? input.field(key, kind) : uniform_field<dim>(0);
}
} // namespace

template <int dim>
std::vector<Key> Darcy<dim>::keys() {
  std::vector<Key> keys = {
      FlowPde<dim>::permeability_key("K in u = -K (grad p - g), S dp/dt + div u = q: positive, or "
                                     "a symmetric positive definite tensor."),
      {"Source", "0", "q."},
      {"Gravity", "0", "g: the density times the acceleration of gravity, as a vector."},
      {"Storage", "0", "S; not negative. It needs Time/End."},
      {"Initial pressure", "0", "p at t = 0."},
      {"Normal flux", "0", "u.n, with n outward, on all but the pressure and leaky boundaries."},
      {"Pressure boundaries", "",
       "The boundaries, by number or name, where Pressure holds. They may lie inside the mesh. "
       "Where nothing holds the pressure, the sources must balance the normal flux, and it has "
       "mean zero."},
      {"Pressure", "0", "p on the pressure boundaries, and behind the leaky ones."},
      {"Leaky boundaries", "", "The boundaries where u.n = Conductance (p - Pressure)."},
      {"Conductance", "1", "Positive."},
      {"Exact pressure", "", "p. If it is given, its error is reported."}};
  for (Key &key : Wells<dim>::keys())
    keys.push_back(std::move(key));
  return keys;
}

template <int dim>
Darcy<dim>::Darcy(const Input<dim> &input)
    : FlowPde<dim>(input, open_boundaries(input),
                   input.field("Normal flux", FieldKind::scalar).as_load(),
                   input.field("Pressure", FieldKind::scalar).as_load()),
      step(input.time_step()), leaky_boundaries(input.boundaries("Leaky boundaries")),
      source(input.field("Source", FieldKind::scalar).as_load()),
      gravity(input.field("Gravity", FieldKind::vector)),
      conductance(
          field_if(!leaky_boundaries.empty(), input, "Conductance", FieldKind::positive_scalar)),
      storage(input.field("Storage", FieldKind::nonnegative_scalar)),
      initial_pressure(field_if(step > 0, input, "Initial pressure", FieldKind::scalar).as_load()),
      wells(input) {
  if (step == 0 && !storage.is_zero())
    input.warn("Storage", "has no effect on a steady flow; set Time/End");
  if (step == 0 && input.text("Initial pressure") != "0")
    input.warn("Initial pressure", "has no effect on a steady flow; set Time/End");
  if (leaky_boundaries.empty() && input.text("Conductance") != "1")
    input.warn("Conductance", "is not used, since there are no Leaky boundaries");
  if (this->natural_boundaries.empty() && !this->natural_values.is_zero())
    input.warn("Pressure", "is not used, since there are no Pressure boundaries");
}

template <int dim>
void Darcy<dim>::prepare(const DoFHandler<dim> &dof_handler) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FluxValues<dim> values(fe, gauss_rule<dim>(this->simplex, 1));
  const std::size_t n_cells = dof_handler.get_triangulation().n_active_cells();
  n_pressures = values.n_pressures;
  cell_sources.assign(source.is_zero() ? 0 : n_cells, 0.);
  storage_blocks.assign(step > 0 && !storage.is_zero() ? n_cells * n_pressures * n_pressures : 0,
                        0.);
  wells.connect(dof_handler, this->permeability, gravity, this->degree);

  boundary.clear();
  pressure_dofs.clear();
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::vector<double> outflows(values.n_dofs);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned() || (step == 0 && !cell->at_boundary()))
      continue;
    cell->get_dof_indices(dofs);
    if (step > 0)
      pressure_dofs.emplace_back(cell->active_cell_index(), dofs[values.n_dofs]);
    if (cell->at_boundary())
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
                    values.JxW(point) / (gamma * step);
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
void Darcy<dim>::solve(SolveContext<dim> &context) {
  solve_and_report(context, [&] { context.solver.solve(context.solution); });
  note_pockets(context);
}

template <int dim>
double Darcy<dim>::solve_and_report(SolveContext<dim> &context,
                                    const std::function<void()> &solve_cells) {
  const Solver<dim> &solver = context.solver;
  const auto record_flow = [&] {
    context.results["energy"] = solver.report().flow_energy;
    context.results["mass_imbalance"] = solver.report().imbalance;
  };
  const char *const key = !source.is_zero()
                              ? "Source"
                              : (!this->normal_flux.is_zero() ? "Normal flux" : "Wells/Values");
  try {
    solve_cells();
  } catch (const NoSolution &error) {
    this->input.refuse(key,
                       concat("a net inflow of ", -error.net,
                              " has nowhere to go in the piece of the mesh around ", error.place,
                              "; balance Source with Normal flux, or list Pressure boundaries"));
  } catch (const SolverControl::NoConvergence &) {
    record_flow();
    report(context, 0);
    throw;
  }
  record_flow();
  if (const double removed = solver.report().removed; removed > 1e-8)
    this->input.warn(
        key, concat("a net inflow of up to 1e", std::ceil(std::log10(removed)),
                    " of the whole is taken for an error of quadrature, and removed evenly"));

  const bool is_closed =
      this->natural_boundaries.empty() && storage_blocks.empty() && !wells.hold_a_pressure();
  const bool level_is_free = wells.meet_rates(context, is_closed);
  if (wells.were_superposed())
    context.results["energy"] = flow_energy(context);
  return report(context, context.remove_mean_pressure(level_is_free));
}

template <int dim>
double Darcy<dim>::flow_energy(SolveContext<dim> &context) const {
  double energy = 0;
  Vector<double> u(context.dof_handler.get_fe().n_dofs_per_cell());
  context.solution.update_ghost_values();
  context.assemble([&](const auto &cell, const FullMatrix<double> &matrix, const auto &) {
    cell->get_dof_values(context.solution, u);
    std::fill(u.end() - n_pressures, u.end(), 0.);
    energy += matrix.matrix_norm_square(u);
  });
  context.solution.zero_out_ghost_values();
  return mpi::sum(energy, context.communicator());
}

template <int dim>
double Darcy<dim>::report(SolveContext<dim> &context, const double level) {
  const MPI_Comm comm = context.communicator();
  double outflow = 0;
  context.boundary_flux.clear();
  for (const BoundaryFlux &face : boundary) {
    context.boundary_flux[face.id] += face.outflow * context.solution(face.dof);
    outflow += face.outflow * context.solution(face.dof);
  }
  const double total_source =
      mpi::sum(std::accumulate(cell_sources.begin(), cell_sources.end(), 0.), comm);
  context.results["total_source"] = total_source;
  return total_source + wells.report(context.solution, level, context.results) -
         mpi::sum(outflow, comm);
}

template <int dim>
void Darcy<dim>::note_pockets(const SolveContext<dim> &context) const {
  const unsigned int n = context.solver.n_floating_pieces(dim);
  if (n > (this->natural_boundaries.empty() && !wells.hold_a_pressure() ? 1 : 0))
    this->input.warn(
        "Pressure boundaries",
        concat(n, " sealed pockets are left out of the flow through the rest, such as ",
               context.describe_piece(dim, 0), "; the pressure has mean zero in each"));
}

template class Darcy<2>;
template class Darcy<3>;

ROBINDD_REGISTER_PDE(Darcy, "darcy");
} // namespace robindd::internal
