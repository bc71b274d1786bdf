#include "flow/gravity_work.h"

#include "mesh/cell_shape.h"
#include "mesh/face_area.h"
#include "mesh/triangulation.h"

namespace robindd::internal {
using namespace dealii;

namespace {
/// As seen along its area. That of a face with hanging nodes follows their shares of the flux.
Tensor<1, 3> centroid_from(const Point<3> &origin, const Triangulation<3>::face_iterator &face) {
  if (!face->has_children()) {
    const auto corner = [&](const unsigned int v) {
      return coordinates_of(Point<3>(face->vertex(v) - origin));
    };
    return point_of<3>(bilinear_side(corner(0), corner(1), corner(2), corner(3)).centroid);
  }
  Tensor<1, 3> centroid;
  for (unsigned int k = 0; k < face->n_children(); ++k)
    centroid += share_of_flux(*face->child(k), *face) * centroid_from(origin, face->child(k));
  return centroid;
}
} // namespace

void balance_gravity(const FluxValues<3> &values, const Field<3> &gravity, Vector<double> &load) {
  const Sites<3> sites = values;
  const Point<3> origin = sites.cell->vertex(0);
  const std::vector<Tensor<1, 3>> g = gravity.vectors(sites);
  Tensor<1, 3> total, moment;
  double volume = 0;
  for (unsigned int q = 0; q < values.n_points; ++q) {
    volume += values.JxW(q);
    total += g[q] * values.JxW(q);
    moment += (values.points[q] - origin) * values.JxW(q);
  }
  for (const unsigned int f : sites.cell->face_indices()) {
    Tensor<1, 3> missed = std::copysign(1., values.divergence(f, 0)) *
                          (centroid_from(origin, sites.cell->face(f)) - moment / volume);
    for (unsigned int q = 0; q < values.n_points; ++q)
      missed -= values.value(f, q) * values.JxW(q);
    load(f) += total * missed / volume;
  }
}
} // namespace robindd::internal
