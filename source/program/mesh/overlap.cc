#include "mesh/overlap.h"

#include <robindd/internal/union_find.h>

#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>

namespace robindd::internal {
namespace {
namespace geometry = boost::geometry;
using Place = geometry::model::point<double, 3, geometry::cs::cartesian>;

/// How far the points lie from their face, as a share of the way to the cell's centre.
constexpr double inside = 0.1, outside = -1e-4;

Place place_of(const Coordinates &point, const unsigned int dim) {
  return {point[0], point[1], dim == 3 ? point[2] : 0};
}

Coordinates between(const Coordinates &from, const Coordinates &to, const double share) {
  return {from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1]),
          from[2] + share * (to[2] - from[2])};
}

Coordinates mean_of(const MeshData &mesh, const FaceKey &face) {
  Coordinates mean = {};
  for (unsigned int k = 0; k < face.size() && face[k] != no_vertex; ++k)
    mean = between(mean, mesh.vertices[face[k]], 1. / (k + 1));
  return mean;
}

/// Whether the point is on the centre's side of each face, by this share of the centre's distance.
/// A twisted face must have it on that side of all planes through three of its corners.
bool holds(const MeshData &mesh, const std::size_t c, const Coordinates &point,
           const double margin) {
  const Coordinates center = mesh.center(c);
  for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f) {
    const FaceKey face = mesh.face(c, f);
    for (unsigned int first = 0; first < (face[3] == no_vertex ? 1U : 4U); ++first) {
      const Coordinates &origin = mesh.vertices[face[first]];
      const auto edge = [&](const Coordinates &to) {
        return Coordinates{to[0] - origin[0], to[1] - origin[1], to[2] - origin[2]};
      };
      const Coordinates a = edge(mesh.vertices[face[(first + 1) % 4]]),
                        b = mesh.dim == 2 ? Coordinates{0, 0, 1}
                                          : edge(mesh.vertices[face[(first + 2) % 4]]);
      const auto height = [&](const Coordinates &p) {
        const Coordinates x = edge(p);
        return x[0] * (a[1] * b[2] - a[2] * b[1]) + x[1] * (a[2] * b[0] - a[0] * b[2]) +
               x[2] * (a[0] * b[1] - a[1] * b[0]);
      };
      if (!(height(point) / height(center) > margin))
        return false;
    }
  }
  return true;
}
} // namespace

Touches::Touches(const MeshData &mesh) {
  UnionFind pieces(mesh.vertices.size());
  for (std::size_t i = 0; i < mesh.cell_vertices.size(); ++i)
    pieces.unite(mesh.cell_vertices[i], mesh.cell(i / mesh.vertices_per_cell())[0]);

  std::vector<Coordinates> points;
  std::vector<std::pair<Place, std::size_t>> entries;
  for (const BoundaryFace &face : mesh.boundary_faces)
    for (const double share : {inside, outside}) {
      points.push_back(between(mean_of(mesh, face.vertices), mesh.center(face.cell), share));
      entries.emplace_back(place_of(points.back(), mesh.dim), entries.size());
    }
  const geometry::index::rtree<std::pair<Place, std::size_t>, geometry::index::linear<8>> tree(
      entries);

  for (std::size_t c = 0; c < mesh.n_cells() && !overlap; ++c) {
    const auto [low, high] = mesh.bounds(c);
    entries.clear();
    tree.query(geometry::index::intersects(
                   geometry::model::box<Place>(place_of(low, mesh.dim), place_of(high, mesh.dim))),
               std::back_inserter(entries));
    for (const auto &[place, k] : entries) {
      const unsigned int own = mesh.boundary_faces[k / 2].cell;
      if (k % 2 == 0 && own != c && holds(mesh, c, points[k], 1e-6))
        overlap = points[k];
      if (k % 2 == 1 && pieces.find(mesh.cell(own)[0]) != pieces.find(mesh.cell(c)[0]) &&
          holds(mesh, c, points[k], -1e-6))
        touch = mean_of(mesh, mesh.boundary_faces[k / 2].vertices);
    }
  }
}
} // namespace robindd::internal
