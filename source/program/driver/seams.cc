#include "driver/seams.h"

#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"
#include <robindd/internal/mpi.h>

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// A face as it travels between ranks: these numbers, and then its unknowns.
enum Entry : unsigned int { x, y, z, reach, outflow, periodic_side, first_dof };

bool may_close(const Domain &domain) {
  return domain.deck && (domain.deck->is_pinched || !domain.deck->closed_axes.empty());
}
} // namespace

template <int dim>
void Seams<dim>::check(const Parameters &parameters, const Domain &domain,
                       const FiniteElement<dim> &fe) {
  if ((may_close(domain) || domain.has_glued_faces) && ElementKind(fe).space != SpaceKind::flux)
    parameters.refuse("Problem/Name", "a deck with pinch-outs, or with no permeability along an "
                                      "axis, needs a PDE with Raviart-Thomas elements");
  if (ElementKind(fe).space != SpaceKind::flux)
    return;
  const bool is_turned = domain.grid.empty() && !domain.deck &&
                         (domain.has_glued_faces || domain.wishes.is_periodic());
  if (fe.degree > 1 && !domain.simplex && (is_turned || (domain.deck && domain.deck->is_pinched)))
    parameters.refuse("Degree",
                      "must be 0 on hexahedra with pinch-outs, and on a Gmsh file's quadrilaterals "
                      "or hexahedra with periodic sides or pressures inside");
}

template <int dim>
bool Seams<dim>::is_closed(const typename Solver<dim>::Cell &cell, const unsigned int f) const {
  if (!may_close(domain))
    return false;
  if (!domain.deck->closed_axes.empty() &&
      (domain.deck->closed_axes[cell->material_id()] >> (f / 2) & 1) != 0)
    return true;
  if (!domain.deck->is_pinched || f >= 4)
    return false;
  // Both upright edges of the face have no length.
  const double slack = 1e-9 * std::abs(cell->vertex(4)[dim - 1] + cell->vertex(7)[dim - 1] -
                                       cell->vertex(0)[dim - 1] - cell->vertex(3)[dim - 1]) +
                       1e-14 * std::abs(cell->vertex(0)[dim - 1]);
  for (unsigned int v = 0; v < 4; ++v)
    if ((v >> (f / 2) & 1) == f % 2 &&
        cell->vertex(v + 4)[dim - 1] - cell->vertex(v)[dim - 1] > slack)
      return false;
  return true;
}

template <int dim>
Seams<dim>::Seams(const Domain &domain, const DoFHandler<dim> &dof_handler) : domain(domain) {
  const unsigned int per_face = dof_handler.get_fe().n_dofs_per_face();
  std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell());
  if (may_close(domain))
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (!cell->is_artificial() && is_closed(cell, f)) {
          cell->get_dof_indices(dofs);
          closed.insert(closed.end(), &dofs[f * per_face], &dofs[f * per_face] + per_face);
        }
  if (ElementKind(dof_handler.get_fe()).space == SpaceKind::flux &&
      (domain.has_glued_faces || domain.wishes.is_periodic()))
    join(dof_handler);
}

template <int dim>
void Seams<dim>::join(const DoFHandler<dim> &dof_handler) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  const unsigned int per_face = fe.n_dofs_per_face(), width = first_dof + per_face;
  FluxValues<dim> values(fe, gauss_rule<dim>(domain.simplex, 1));
  std::vector<double> own, outflows(values.n_dofs);
  std::vector<typename DoFHandler<dim>::face_iterator> faces;
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->is_locally_owned() || !cell->at_boundary(f))
        continue;
      const auto face = cell->face(f);
      const bool is_periodic = domain.boundaries.periodic.count(patch_of(face->boundary_id())) > 0;
      const unsigned int side =
          domain.boundaries.periodic_side(patch_of(face->boundary_id())).value_or(0);
      if ((!is_periodic && face->boundary_id() != joined_boundary_id) ||
          (is_periodic && is_closed(cell, f)))
        continue;
      Coordinates center = coordinates_of(face->center());
      // Opposite sides meet outside the mesh.
      if (const unsigned int d = side / 2; is_periodic)
        center[d] = 2 * domain.bounds[0][d] - domain.bounds[1][d];
      values.outflows(cell, outflows.data());
      cell->get_dof_indices(dofs);
      own.insert(own.end(),
                 {center[0], center[1], center[2], (is_periodic ? 1e-4 : 1e-5) * face->diameter(),
                  is_closed(cell, f) ? 0 : outflows[f * per_face], is_periodic ? side : -1.});
      own.insert(own.end(), &dofs[f * per_face], &dofs[f * per_face] + per_face);
      faces.push_back(face);
    }

  const MPI_Comm comm = comm_of(dof_handler);
  std::vector<double> all;
  std::size_t first = 0;
  unsigned int rank = 0;
  for (const std::vector<double> &part : mpi::all_gather(comm, own)) {
    first = rank++ == mpi::this_mpi_process(comm) ? all.size() / width : first;
    all.insert(all.end(), part.begin(), part.end());
  }
  std::vector<Coordinates> centers(all.size() / width);
  for (std::size_t k = 0; k < centers.size(); ++k)
    std::copy_n(&all[k * width], 3, centers[k].begin());
  const PointMatcher matcher(std::move(centers));

  std::vector<double> counts(2 * dim); // by axis, the periodic faces with a partner and without
  for (std::size_t k = 0; k < faces.size(); ++k) {
    const double *here = &own[k * width];
    const std::size_t partner = matcher.find(matcher.points[first + k], here[reach], first + k);
    const double *there = partner != PointMatcher::none ? &all[partner * width] : nullptr;
    if (here[periodic_side] >= 0)
      ++counts[static_cast<unsigned int>(here[periodic_side]) / 2 * 2 + (there == nullptr ? 1 : 0)];
    faces[k]->set_boundary_id(joined_boundary_id);
    for (unsigned int i = first_dof; i < width; ++i)
      if (there == nullptr || here[outflow] * there[outflow] == 0)
        closed.push_back(here[i]);
      else if (partner < first + k)
        joints.push_back({static_cast<types::global_dof_index>(here[i]),
                          static_cast<types::global_dof_index>(there[i]),
                          -there[outflow] / here[outflow]});
  }
  domain.require_partners(counts, comm);
}

template <int dim>
std::vector<types::global_dof_index> Seams<dim>::far_dofs() const {
  std::vector<types::global_dof_index> dofs(joints.size());
  std::transform(joints.begin(), joints.end(), dofs.begin(),
                 [](const Joint &joint) { return joint.other; });
  std::sort(dofs.begin(), dofs.end());
  return dofs;
}

template <int dim>
void Seams<dim>::constrain(AffineConstraints<double> &constraints) const {
  for (const types::global_dof_index dof : closed)
    constraints.add_line(dof);
  for (const auto &[dof, other, weight] : joints) {
    constraints.add_line(dof);
    constraints.add_entry(dof, other, weight);
  }
}

template class Seams<2>;
template class Seams<3>;
} // namespace robindd::internal
