#include "flow/darcy.h"

#include "mesh/cell_loop.h"
#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
template <int dim>
void Darcy<dim>::prepare(const Polyhedra &mesh) {
  const auto for_each = [&mesh](const typename FlowCells<dim>::Visit &visit) {
    for (std::size_t c = 0; c < mesh.n_cells(); ++c)
      visit(plain_cell<dim>(mesh.cells, c), c, mesh.global(mesh.pressures[c]));
  };
  take_cells({for_each, mesh.comm}, mesh.n_cells(), 1);
  bool has_closed_boundary = false;
  for (const Polyhedra::Face &face : mesh.faces)
    if (const std::optional<unsigned int> patch = mesh.patch(face))
      boundary.push_back({id_of_patch(*patch), mesh.global(face.flux), 1. * face.sign});
    else if (face.detail != no_detail)
      has_closed_boundary |= mesh.details[face.detail].patch != no_patch;
  if (const DeckGrid *deck = this->input.mesh_facts().deck;
      deck != nullptr && !deck->closed_axes.empty() && !this->normal_flux.is_zero() &&
      mpi::max(int(has_closed_boundary), mesh.comm) != 0)
    this->input.warn("Normal flux",
                     "is not used on the faces that a permeability of 0 in the deck closes");
}

template <int dim>
void Darcy<dim>::assemble(PolyhedronValues<dim> &values, CellSystem &system) const {
  this->assemble_flow(values, gravity, system);
  const Polyhedron &cell = values.cell;
  const unsigned int n = cell.faces.size();
  for (unsigned int i = 0; i < n && !leaky_boundaries.empty(); ++i)
    if (const std::optional<unsigned int> patch = values.mesh.patch(*cell.faces[i].link);
        patch && leaky_boundaries.count(id_of_patch(*patch)) > 0)
      system(i, i) += values.mean_inverse(conductance, cell.faces[i]) / length(cell.faces[i].area);
  if (!cell_sources.empty())
    system.load[n] -= cell_sources[values.number] = cell.volume * values.mean(source);
  if (!storage_blocks.empty())
    system(n, n) -= storage_blocks[values.number] =
        cell.volume * values.mean(storage) * storage_unit / (gamma * step);
  wells.assemble(values.number, system(n, n), system.load[n]);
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
}

template void Darcy<2>::prepare(const Polyhedra &);
template void Darcy<3>::prepare(const Polyhedra &);
template void Darcy<2>::assemble(PolyhedronValues<2> &, CellSystem &) const;
template void Darcy<3>::assemble(PolyhedronValues<3> &, CellSystem &) const;
template void Darcy<2>::set_initial_state(PolyhedralContext &);
template void Darcy<3>::set_initial_state(PolyhedralContext &);
} // namespace robindd::internal
