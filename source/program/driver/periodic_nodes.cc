#include "driver/periodic_nodes.h"

#include "driver/traces.h"
#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"

#include <robindd/flux_values.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/reference_cell.h>

#include <deal.II/dofs/dof_tools.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/utility.hpp>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Of a face's diameter.
constexpr double slack = 1e-5;

/// The numbers that a cell has for the vertices of one of its edges or faces.
template <typename Cell, typename Part>
std::vector<unsigned int> corners_of(const Cell &cell, const Part &part) {
  std::vector<unsigned int> corners;
  for (const unsigned int k : part->vertex_indices())
    for (const unsigned int v : cell->vertex_indices())
      if (cell->vertex_index(v) == part->vertex_index(k))
        corners.push_back(v);
  return corners;
}
} // namespace

/// Makes the items of an H(curl) element.
template <int dim>
class PeriodicNodes<dim>::EdgeTraces {
public:
  EdgeTraces(const PeriodicNodes &sides, std::vector<Item> &items)
      : sides(sides), fe(sides.dof_handler.get_fe()), items(items), dofs(fe.n_dofs_per_cell()) {}

  void add_face(const Cell &cell, const unsigned int f, const unsigned int axis) {
    cell->get_dof_indices(dofs);
    reach = slack * cell->face(f)->diameter();
    const std::vector<unsigned int> of_face = corners_of(cell, cell->face(f));
    for (const unsigned int l : cell->line_indices()) {
      const std::vector<unsigned int> ends = corners_of(cell, cell->line(l));
      const Tensor<1, dim> along = cell->vertex(ends[1]) - cell->vertex(ends[0]);
      if (std::count(of_face.begin(), of_face.end(), ends[0]) > 0 &&
          std::count(of_face.begin(), of_face.end(), ends[1]) > 0)
        add(cell, ends, outer_product(along, along) / along.norm(), l * fe.n_dofs_per_line(),
            fe.n_dofs_per_line());
    }
    Tensor<2, dim> in_plane = unit_symmetric_tensor<dim>();
    in_plane[axis][axis] = 0;
    if (dim == 3 && fe.n_dofs_per_quad() > 0)
      add(cell, of_face, in_plane, fe.get_first_quad_index() + f * fe.n_dofs_per_quad(),
          fe.n_dofs_per_quad());
  }

private:
  const PeriodicNodes &sides;
  const FiniteElement<dim> &fe;
  std::vector<Item> &items;
  std::vector<Dof> dofs;
  double reach = 0;
  std::map<std::vector<unsigned int>, FluxValues<dim>> values_on;

  void add(const Cell &cell, const std::vector<unsigned int> &corners,
           const Tensor<2, dim> &projection, const unsigned int first, const unsigned int n) {
    if (values_on.count(corners) == 0) {
      std::vector<Point<dim>> points;
      points.reserve(corners.size());
      for (const unsigned int v : corners)
        points.push_back(reference_vertex<dim>(is_simplex(fe), v));
      points = lattice(points, fe.degree);
      values_on.try_emplace(corners, fe,
                            Quadrature<dim>(points, std::vector<double>(points.size(), 1.)));
    }
    FluxValues<dim> &values = values_on.at(corners);
    values.reinit(cell);
    const std::vector<unsigned int> order = common_order(values.points);
    Point<dim> center;
    for (const Point<dim> &point : values.points)
      center += point / values.n_points;
    Item &item = items.emplace_back();
    item = {sides.wrapped(center, reach), reach, 0, {&dofs[first], &dofs[first] + n}, {}};
    for (unsigned int i = first; i < first + n; ++i)
      for (const unsigned int q : order) {
        const Tensor<1, dim> trace = projection * values.value(i, q);
        item.traces.insert(item.traces.end(), &trace[0], &trace[0] + dim);
      }
  }
};

template <int dim>
PeriodicNodes<dim>::PeriodicNodes(const Domain &domain, const DoFHandler<dim> &dof_handler)
    : domain(domain), dof_handler(dof_handler) {
  std::vector<Item> own;
  EdgeTraces edges(*this, own);
  const bool is_nodal = ElementKind(dof_handler.get_fe()).space == SpaceKind::nodal;
  if (is_nodal && !dof_handler.get_fe().base_element(0).has_support_points())
    domain.refuse_periodic("needs an element with support points, unlike " +
                           dof_handler.get_fe().get_name());
  for (const auto &[cell, f, axis] : match_faces())
    is_nodal ? list_nodes(cell, f, own) : edges.add_face(cell, f, axis);
  gather(own);
}

template <int dim>
Coordinates PeriodicNodes<dim>::wrapped(const Point<dim> &point, const double reach) const {
  Coordinates place = coordinates_of(point);
  for (unsigned int d = 0; d < dim; ++d)
    if (domain.wishes.periodic_axes[d] && place[d] > domain.bounds[1][d] - reach)
      place[d] = domain.bounds[0][d];
  return place;
}

template <int dim>
auto PeriodicNodes<dim>::match_faces() const
    -> std::vector<std::tuple<Cell, unsigned int, unsigned int>> {
  std::vector<std::tuple<Cell, unsigned int, unsigned int>> faces, matched;
  std::array<std::vector<Coordinates>, 2> own;
  for (const Cell &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (cell->is_artificial() || !cell->at_boundary(f))
        continue;
      if (const auto side = domain.boundaries.periodic_side(patch_of(cell->face(f)->boundary_id())))
        faces.emplace_back(cell, f, *side);
    }
  const auto center = [&](const auto &face) {
    return wrapped(face->center(), slack * face->diameter());
  };
  for (const auto &[cell, f, side] : faces)
    if (cell->is_locally_owned())
      own[side % 2].push_back(center(cell->face(f)));
  const MPI_Comm comm = comm_of(dof_handler);
  const std::array<PointMatcher, 2> centers = {PointMatcher(from_all_ranks(own[0], comm)),
                                               PointMatcher(from_all_ranks(own[1], comm))};

  std::vector<double> counts(2 * dim);
  for (const auto &[cell, f, side] : faces) {
    const auto face = cell->face(f);
    const bool has_partner =
        centers[1 - side % 2].find(center(face), slack * face->diameter()) != PointMatcher::none;
    // Opposite an inactive cell, a face is bare.
    face->set_boundary_id(has_partner ? joined_boundary_id : domain.bare_patch.value_or(0) + 1);
    if (!cell->is_locally_owned())
      continue;
    ++counts[side / 2 * 2 + (has_partner ? 0 : 1)];
    if (has_partner)
      matched.emplace_back(cell, f, side / 2);
  }
  domain.require_partners(counts, comm);
  return matched;
}

template <int dim>
void PeriodicNodes<dim>::list_nodes(const Cell &cell, const unsigned int f,
                                    std::vector<Item> &items) const {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  std::vector<Dof> dofs(fe.n_dofs_per_cell());
  cell->get_dof_indices(dofs);
  const std::vector<unsigned int> corners = corners_of(cell, cell->face(f));
  const double reach = slack * cell->face(f)->diameter();
  for (unsigned int i = 0; i < (dim == 2 ? fe.get_first_quad_index() : fe.get_first_hex_index());
       ++i) {
    const Point<dim> node = fe.unit_support_point(i);
    Point<dim> point;
    double whole = 0;
    for (const unsigned int v : corners) {
      const double share = fe.reference_cell().d_linear_shape_function(node, v);
      point += share * cell->vertex(v);
      whole += share;
    }
    if (whole > 1 - 1e-10)
      items.push_back(
          {wrapped(point, reach), reach, fe.system_to_component_index(i).first, {dofs[i]}, {1}});
  }
}

template <int dim>
void PeriodicNodes<dim>::gather(const std::vector<Item> &own) {
  std::map<unsigned int, std::map<Dof, Item>> by_component;
  for (Item &item : from_all_ranks(own, comm_of(dof_handler)))
    by_component[item.component].try_emplace(item.dofs[0], std::move(item));
  const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
  for (const auto &[component, distinct] : by_component) {
    std::vector<Coordinates> places;
    for (const auto &entry : distinct)
      places.push_back(entry.second.place);
    const PointMatcher matcher(std::move(places));
    std::map<std::size_t, std::vector<Item>> found;
    for (const auto &[dof, item] : distinct)
      found[matcher.first_within(item.place, item.reach)].push_back(item);
    for (auto &[first, family] : found) {
      if (family.size() < 2)
        domain.refuse_periodic("needs the same faces on opposite sides, and their corners differ");
      if (std::none_of(family.begin(), family.end(),
                       [&](const Item &item) { return relevant.is_element(item.dofs[0]); }))
        continue;
      for (const Item &item : family)
        images[item.dofs[0]] = family[0].dofs[0];
      families.push_back(std::move(family));
    }
  }
}

template <int dim>
auto PeriodicNodes<dim>::far_dofs() const -> std::vector<Dof> {
  std::vector<Dof> dofs;
  for (const std::vector<Item> &family : families)
    for (const Item &item : family)
      dofs.insert(dofs.end(), item.dofs.begin(), item.dofs.end());
  std::sort(dofs.begin(), dofs.end());
  return dofs;
}

template <int dim>
auto PeriodicNodes<dim>::image(const Dof dof) const -> Dof {
  const auto found = images.find(dof);
  return found == images.end() ? dof : found->second;
}

template <int dim>
void PeriodicNodes<dim>::constrain(const AffineConstraints<double> &of_pde,
                                   AffineConstraints<double> &target) const {
  using Line = std::pair<double, std::vector<std::pair<Dof, double>>>;
  const std::vector<Dof> joined = far_dofs();
  std::vector<std::pair<Dof, Line>> own;
  const auto write = [&](const Dof dof, const Line &line) {
    target.add_line(dof);
    target.add_entries(dof, line.second);
    target.set_inhomogeneity(dof, line.first);
  };
  for (const auto &line : of_pde.get_lines())
    if (!std::binary_search(joined.begin(), joined.end(), line.index))
      write(line.index, {line.inhomogeneity, line.entries});
    else if (dof_handler.locally_owned_dofs().is_element(line.index))
      own.push_back({line.index, {line.inhomogeneity, line.entries}});
  const std::vector<std::pair<Dof, Line>> all = from_all_ranks(own, comm_of(dof_handler));
  const std::map<Dof, Line> lines(all.begin(), all.end());

  for (const std::vector<Item> &family : families) {
    const auto held = std::find_if(family.begin(), family.end(),
                                   [&](const Item &item) { return lines.count(item.dofs[0]) > 0; });
    const Item &leader = held != family.end() ? *held : family[0];
    for (const Dof dof : leader.dofs)
      if (lines.count(dof) > 0)
        write(dof, lines.at(dof));
    for (const Item &item : family)
      if (&item != &leader)
        tie_by_traces(item.dofs, item.traces, leader.dofs, leader.traces, target);
  }
}

template class PeriodicNodes<2>;
template class PeriodicNodes<3>;
} // namespace robindd::internal
