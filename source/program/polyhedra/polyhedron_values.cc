#include "polyhedra/polyhedron_values.h"

#include "mesh/triangulation.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
PolyhedronValues<dim>::PolyhedronValues(const Polyhedra &mesh)
    : mesh(mesh), mapped(gauss_rule<dim>(mesh.cells.simplex, mesh.cells.simplex ? 3 : 2),
                         mesh.cells.simplex, true),
      face_rule(gauss_rule<dim - 1>(mesh.cells.simplex, 3)) {}

template <int dim>
void PolyhedronValues<dim>::reinit(const std::size_t cell_number) {
  cell.reinit(mesh, number = cell_number);
  corners = plain_cell<dim>(mesh.cells, number);
  is_mapped = false;
}

template <int dim>
const MappedRule<dim> &PolyhedronValues<dim>::rule() {
  if (!std::exchange(is_mapped, true))
    mapped.reinit(cell, corners);
  return mapped;
}

template <int dim>
auto PolyhedronValues<dim>::sample(const Field<dim> &field) -> Samples {
  if (!field.varies_in_cell())
    points.assign(1, point_of<dim>(cell.origin + cell.middle));
  const Sites<dim> sites(corners, field.varies_in_cell() ? rule().points : points, true);
  const std::size_t n = sites.points.size();
  values.resize(std::max<std::size_t>(values.size(), n * field.n_components()));
  field.sample(sites, values.data(), n);
  return {values.data(), n};
}

template <int dim>
double PolyhedronValues<dim>::mean(const Field<dim> &field) {
  const Samples samples = sample(field);
  if (samples.n_points == 1)
    return samples(0, 0);
  return std::inner_product(mapped.weights.begin(), mapped.weights.end(), samples.values, 0.) /
         cell.volume;
}

/// The weights are of the area as seen along the face's normal, as its centroid's are.
template <int dim>
void PolyhedronValues<dim>::map_face_rule(const Polyhedron::Face &face) {
  std::array<Coordinates, 4> own = {};
  unsigned int n = 0;
  for (unsigned int v = 0; v < cell.n_corners(); ++v)
    if (face_has(cell.simplex, face.side, v))
      own[n++] = coordinates_of(corners.vertices[v]);
  const Coordinates first = own[1] - own[0], second = n > 2 ? own[2] - own[0] : Coordinates{},
                    twist = n > 3 ? own[3] - own[2] - first : Coordinates{};
  points.clear();
  weights.clear();
  for (unsigned int q = 0; q < face_rule.size(); ++q) {
    const double s = face_rule.point(q)[0], t = face_rule.point(q)[dim - 2];
    points.push_back(point_of<dim>(own[0] + (s * first + t * second + s * t * twist)));
    weights.push_back(face_rule.weight(q) *
                      (n > 3 ? dot(cross(first + t * twist, second + s * twist), face.area) : 1));
  }
}

template <int dim>
std::pair<std::vector<double> &, const std::vector<double> &>
PolyhedronValues<dim>::sample(const Field<dim> &field, const Polyhedron::Face &face) {
  const bool needs_rule = field.varies_in_cell() && !face.detail->piece;
  if (needs_rule)
    map_face_rule(face);
  else {
    points.assign(1, point_of<dim>(cell.origin + face.centroid));
    weights.assign(1, 1.);
  }
  Sites<dim> sites(corners, points, needs_rule);
  sites.face = face.side;
  sites.boundary = id_of_patch(face.detail->patch);
  values.resize(points.size());
  field.sample(sites, values.data(), points.size());
  const double total = std::accumulate(weights.begin(), weights.end(), 0.);
  for (double &weight : weights)
    weight /= total;
  return {values, weights};
}

template <int dim>
double PolyhedronValues<dim>::mean(const Field<dim> &field, const Polyhedron::Face &face) {
  sample(field, face);
  return std::inner_product(weights.begin(), weights.end(), values.begin(), 0.);
}

template class PolyhedronValues<2>;
template class PolyhedronValues<3>;
} // namespace robindd::internal
