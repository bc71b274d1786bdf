#include "flow/darcy.h"

#include "mesh/cell_loop.h"
#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
template <int dim>
void Darcy<dim>::prepare(const Polyhedra &mesh) {
  cells = {mesh.comm, 1, mesh.pressures, {}, mesh.n_cells()};
  shapes.cell = [&mesh](const std::size_t c) { return plain_cell<dim>(mesh.cells, c); };
  shapes.pressure_point = [&mesh](const std::size_t c) {
    Polyhedron cell;
    cell.reinit(mesh, c);
    return point_of<dim>(cell.origin + cell.center);
  };
  bool has_closed_boundary = false;
  for (unsigned int c = 0; c < mesh.n_cells(); ++c)
    for (std::size_t k = mesh.starts[c]; k < mesh.starts[c + 1]; ++k) {
      const Polyhedra::Face &face = mesh.faces[k];
      const std::optional<unsigned int> patch = mesh.patch(face);
      if (!patch) {
        has_closed_boundary |=
            face.detail != no_detail && mesh.details[face.detail].patch != no_patch;
        continue;
      }
      const dealii::types::boundary_id id = id_of_patch(*patch);
      boundary.faces.push_back(
          {id, c, mesh.global(face.flux), 1. * face.sign, this->natural_boundaries.count(id) > 0});
      if (leaky_boundaries.count(id) > 0 && !this->normal_flux.is_zero())
        boundary.expect_lift(c);
    }
  take_cells();
  if (const DeckGrid *deck = this->input.mesh_facts().deck;
      deck != nullptr && !deck->closed_axes.empty() && !this->normal_flux.is_zero() &&
      mpi::max(int(has_closed_boundary), mesh.comm) != 0)
    this->input.warn("Normal flux",
                     "is not used on the faces that a permeability of 0 in the deck closes");
}

template <int dim>
void Darcy<dim>::add_leaks(PolyhedronValues<dim> &values, CellSystem &system) const {
  const std::vector<Polyhedron::Face> &faces = values.cell.faces;
  const auto is_leaky = [&](const Polyhedron::Face &face) {
    const std::optional<unsigned int> patch = values.mesh.patch(*face.link);
    return patch && leaky_boundaries.count(id_of_patch(*patch)) > 0;
  };
  if (std::none_of(faces.begin(), faces.end(), is_leaky))
    return;
  if (!this->normal_flux.is_zero()) {
    std::vector<double> given, signs;
    std::vector<FlowBoundary::Dof> dofs;
    for (const Polyhedron::Face &face : faces) {
      given.push_back(is_leaky(face) ? length(face.area) * values.mean(this->normal_flux, face)
                                     : 0);
      dofs.push_back(values.mesh.global(face.link->flux));
      signs.push_back(face.link->sign);
    }
    boundary.lift(values.number, given, dofs, signs, system.matrix.data(), system.load.data(),
                  system.size);
  }
  for (unsigned int i = 0; i < faces.size(); ++i) {
    if (!is_leaky(faces[i]))
      continue;
    const auto [samples, weights] = values.sample(conductance, faces[i]);
    const double area = length(faces[i].area);
    const bool is_tight =
        FlowBoundary::is_tight(area * FlowBoundary::even_out(samples, weights), system(i, i));
    boundary.face(values.number, values.mesh.global(faces[i].link->flux)).is_open = !is_tight;
    if (is_tight)
      system.closed.push_back(i);
    for (std::size_t q = 0; !is_tight && q < samples.size(); ++q)
      system(i, i) += weights[q] / (samples[q] * area);
  }
}

template <int dim>
void Darcy<dim>::assemble(PolyhedronValues<dim> &values, CellSystem &system) const {
  const Polyhedron &cell = values.cell;
  const unsigned int n = cell.faces.size();
  const std::size_t number = values.number;
  const auto is_outer = [&](const Polyhedron::Face &face) { return values.mesh.patch(*face.link); };
  if (!wants_only_loads ||
      (!leaky_boundaries.empty() && std::any_of(cell.faces.begin(), cell.faces.end(), is_outer)))
    write_resistance(values, *this->rock, this->scheme, system);
  this->assemble_flow(values, gravity, system);
  if (!leaky_boundaries.empty())
    add_leaks(values, system);
  if (!cell_sources.empty())
    system.load[n] -= cell_sources[number] = cell.volume * values.mean(source);
  if (wants_only_loads)
    return;

  if (porosity)
    set_pore_volume(number, cell.volume, values.mean(*porosity));
  if (storage->has_blocks()) {
    double outflow = 0;
    for (unsigned int i = 0; i < n; ++i)
      outflow += 1 / system(i, i);
    const double block = *storage->block(number) =
        cell.volume * values.mean(storativity) * volume_unit;
    system(n, n) -= storage->factor * block + storage->take_conductance(number, outflow);
  }
  add_wells(number, system(n, n), system.load[n]);
}

template <int dim>
void Darcy<dim>::set_initial_state(PolyhedralContext &context) {
  this->input.set_time(0);
  const Polyhedra &mesh = context.mesh();
  const auto make_worker = [&] {
    return
        [&, values = PolyhedronValues<dim>(mesh)](const std::size_t c, double &pressure) mutable {
          values.reinit(c);
          pressure = values.mean(initial_pressure);
        };
  };
  for_numbered_cells<double>(mesh.n_cells(), mesh.comm, make_worker,
                             [&](const std::size_t c, const double pressure) {
                               context.solution.local_element(mesh.pressures[c]) = pressure;
                             });
  start_steady(context);
}

template void Darcy<2>::prepare(const Polyhedra &);
template void Darcy<3>::prepare(const Polyhedra &);
template void Darcy<2>::assemble(PolyhedronValues<2> &, CellSystem &) const;
template void Darcy<3>::assemble(PolyhedronValues<3> &, CellSystem &) const;
template void Darcy<2>::set_initial_state(PolyhedralContext &);
template void Darcy<3>::set_initial_state(PolyhedralContext &);
} // namespace robindd::internal
