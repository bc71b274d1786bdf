#include "driver/seams.h"

#include "driver/traces.h"
#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"
#include <robindd/internal/mpi.h>

#include <robindd/flux_values.h>
#include <robindd/internal/reference_cell.h>

#include <boost/serialization/array.hpp>

namespace robindd::internal {
using namespace dealii;

namespace {
bool may_close(const Domain &domain) {
  return domain.deck && (domain.deck->is_pinched || !domain.deck->closed_axes.empty());
}

/// The outflows of a face's unknowns. A face's two cells may read its polynomials differently: the
/// vertices have another order, or rounding has changed that of their coordinates.
template <int dim>
class Outflows {
public:
  explicit Outflows(const FiniteElement<dim> &fe)
      : n(fe.n_dofs_per_face()), lowest(fe, gauss_rule<dim>(is_simplex(fe), 1)),
        face(linear_mapping(fe), fe, rule(fe),
             update_values | update_quadrature_points | update_normal_vectors | update_JxW_values) {
  }

  std::vector<double> operator()(const typename Solver<dim>::Cell &cell, const unsigned int f) {
    std::vector<double> traces;
    if (n == 1) {
      traces.resize(lowest.n_dofs);
      lowest.outflows(cell, traces.data());
      return {traces[f]};
    }
    face.reinit(cell, f);
    const std::vector<unsigned int> order = common_order(face.get_quadrature_points());
    for (unsigned int i = f * n; i < (f + 1) * n; ++i)
      for (const unsigned int q : order)
        traces.push_back(face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q) *
                         face.JxW(q));
    return traces;
  }

private:
  const unsigned int n;
  FluxValues<dim> lowest;
  FEFaceValues<dim> face;

  static Quadrature<dim - 1> rule(const FiniteElement<dim> &fe) {
    std::vector<Point<dim - 1>> points(is_simplex(fe) ? dim : 2 * dim - 2);
    for (unsigned int v = 0; v < points.size(); ++v)
      points[v] = reference_vertex<dim - 1>(false, v);
    points = lattice(points, fe.degree - 1);
    return {points, std::vector<double>(points.size(), 1.)};
  }
};
} // namespace

template <int dim>
void Seams<dim>::check(const Parameters &parameters, const Domain &domain,
                       const FiniteElement<dim> &fe) {
  if ((may_close(domain) || domain.has_glued_faces) && ElementKind(fe).space != SpaceKind::flux)
    parameters.refuse("Problem/Name", "a deck with pinch-outs, or with no permeability along an "
                                      "axis, needs a PDE with Raviart-Thomas elements");
  if (fe.degree > 1 && domain.deck && domain.deck->is_pinched)
    parameters.refuse("Degree", "must be 0 on a deck with pinch-outs");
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
auto Seams<dim>::list_sides(const DoFHandler<dim> &dof_handler) const -> std::vector<Side> {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  const unsigned int n = fe.n_dofs_per_face();
  Outflows<dim> outflows(fe);
  std::vector<Side> sides;
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->is_locally_owned() || !cell->at_boundary(f))
        continue;
      const auto face = cell->face(f);
      const std::optional<unsigned int> periodic =
          domain.boundaries.periodic_side(patch_of(face->boundary_id()));
      if (periodic ? is_closed(cell, f) : face->boundary_id() != joined_boundary_id)
        continue;
      cell->get_dof_indices(dofs);
      Side &side =
          sides.emplace_back(Side{coordinates_of(face->center()),
                                  (periodic ? 1e-4 : 1e-5) * face->diameter(),
                                  periodic ? int(*periodic) : -1,
                                  {&dofs[f * n], &dofs[f * n] + n},
                                  is_closed(cell, f) ? std::vector<double>() : outflows(cell, f)});
      // Opposite sides meet outside the mesh.
      if (const unsigned int d = periodic.value_or(0) / 2; periodic)
        side.center[d] = 2 * domain.bounds[0][d] - domain.bounds[1][d];
      face->set_boundary_id(joined_boundary_id);
    }
  return sides;
}

template <int dim>
void Seams<dim>::join(const DoFHandler<dim> &dof_handler) {
  const MPI_Comm comm = comm_of(dof_handler);
  const std::vector<Side> own = list_sides(dof_handler), all = from_all_ranks(own, comm);
  const std::vector<std::size_t> sizes = mpi::all_gather(comm, own.size());
  const std::size_t first =
      std::accumulate(sizes.begin(), sizes.begin() + mpi::this_mpi_process(comm), std::size_t(0));
  std::vector<Coordinates> centers(all.size());
  std::transform(all.begin(), all.end(), centers.begin(),
                 [](const Side &side) { return side.center; });
  const PointMatcher matcher(std::move(centers));

  std::vector<double> counts(2 * dim); // by axis, the periodic faces with a partner and without
  for (std::size_t k = first; k < first + own.size(); ++k) {
    const Side &here = all[k];
    const std::size_t partner = matcher.find(here.center, here.reach, k);
    if (here.periodic_side >= 0)
      ++counts[here.periodic_side / 2 * 2 + (partner == PointMatcher::none ? 1 : 0)];
    if (partner == PointMatcher::none || here.traces.empty() || all[partner].traces.empty())
      closed.insert(closed.end(), here.dofs.begin(), here.dofs.end());
    else if (partner < k)
      for (double &outflow : joints.emplace_back(here, all[partner]).second.traces)
        outflow = -outflow;
  }
  domain.require_partners(counts, comm);
}

template <int dim>
std::vector<types::global_dof_index> Seams<dim>::far_dofs() const {
  std::vector<types::global_dof_index> dofs;
  for (const auto &[follower, leader] : joints)
    dofs.insert(dofs.end(), leader.dofs.begin(), leader.dofs.end());
  std::sort(dofs.begin(), dofs.end());
  return dofs;
}

template <int dim>
void Seams<dim>::constrain(AffineConstraints<double> &constraints) const {
  for (const types::global_dof_index dof : closed)
    constraints.add_line(dof);
  for (const auto &[follower, leader] : joints)
    tie_by_traces(follower.dofs, follower.traces, leader.dofs, leader.traces, constraints);
}

template class Seams<2>;
template class Seams<3>;
} // namespace robindd::internal
