#include "mesh/simplex_refinement.h"

#include <algorithm>
#include <numeric>

namespace robindd::internal {
namespace {
/// Barycentric coordinates times n.
using Weights = std::array<unsigned int, 4>;

/// The children of a simplex, as indices into `points`.
struct Pattern {
  std::vector<Weights> points;
  std::vector<unsigned int> children;

  /// The simplex is n >= x >= y >= z >= 0, and its children are the Kuhn simplices within it.
  Pattern(const unsigned int dim, const unsigned int n) {
    std::map<Weights, unsigned int> numbers;
    for (unsigned int x = 0; x < n; ++x)
      for (unsigned int y = 0; y <= x; ++y)
        for (unsigned int z = 0; z <= (dim == 3 ? y : 0); ++z) {
          std::array<unsigned int, 3> axes = {0, 1, 2};
          do
            add_if_inside(dim, n, {x, y, z}, axes, numbers);
          while (std::next_permutation(axes.begin(), axes.begin() + dim));
        }
  }

  void add_if_inside(const unsigned int dim, const unsigned int n, std::array<unsigned int, 3> p,
                     const std::array<unsigned int, 3> &axes,
                     std::map<Weights, unsigned int> &numbers) {
    std::vector<Weights> corners;
    for (unsigned int v = 0; v <= dim; ++v) {
      if (v > 0)
        ++p[axes[v - 1]];
      if (p[1] > p[0] || p[2] > p[1])
        return;
      corners.push_back({n - p[0], p[0] - p[1], p[1] - p[2], p[2]});
    }
    for (const Weights &corner : corners) {
      const auto [entry, is_new] = numbers.try_emplace(corner, points.size());
      if (is_new)
        points.push_back(corner);
      children.push_back(entry->second);
    }
  }
};
} // namespace

MeshData refine_simplices(const MeshData &coarse, const unsigned int n) {
  const unsigned int dim = coarse.dim, n_corners = dim + 1;
  const Pattern pattern(dim, n);
  const std::size_t n_children = pattern.children.size() / n_corners;
  std::multimap<unsigned int, const BoundaryFace *> boundary_of_cell;
  for (const BoundaryFace &face : coarse.boundary_faces)
    boundary_of_cell.emplace(face.cell, &face);

  MeshData fine;
  fine.dim = dim;
  // A point that cells share is known by its coarse vertices and their weights.
  std::map<std::array<std::uint64_t, 3>, unsigned int> shared;
  std::vector<unsigned int> vertex_of_point(pattern.points.size());
  for (unsigned int c = 0; c < coarse.n_cells(); ++c) {
    // With the corners in the order of their numbers, neighbours cut their common face alike.
    std::vector<unsigned int> corners(coarse.cell(c), coarse.cell(c) + n_corners);
    std::sort(corners.begin(), corners.end());

    for (std::size_t p = 0; p < pattern.points.size(); ++p) {
      std::array<std::uint64_t, 4> key = {};
      Coordinates point = {};
      unsigned int n_parents = 0;
      for (unsigned int v = 0; v < n_corners; ++v)
        if (const unsigned int weight = pattern.points[p][v]; weight > 0) {
          key[n_parents++] = std::uint64_t(corners[v]) << 32 | weight;
          for (unsigned int d = 0; d < dim; ++d)
            point[d] += coarse.vertices[corners[v]][d] * (1. * weight / n);
        }
      vertex_of_point[p] = fine.vertices.size();
      if (n_parents < n_corners)
        vertex_of_point[p] =
            shared.try_emplace({key[0], key[1], key[2]}, fine.vertices.size()).first->second;
      if (vertex_of_point[p] == fine.vertices.size())
        fine.vertices.push_back(point);
    }

    const auto [first_face, end_face] = boundary_of_cell.equal_range(c);
    for (std::size_t child = 0; child < n_children; ++child) {
      const unsigned int *points = &pattern.children[child * n_corners];
      const unsigned int number = fine.n_cells();
      for (unsigned int v = 0; v < n_corners; ++v)
        fine.cell_vertices.push_back(vertex_of_point[points[v]]);
      for (auto entry = first_face; entry != end_face; ++entry) {
        const unsigned int opposite =
            std::mismatch(corners.begin(), corners.end() - 1, entry->second->vertices.begin())
                .first -
            corners.begin();
        const auto is_off_face = [&](const unsigned int p) {
          return pattern.points[p][opposite] > 0;
        };
        if (std::count_if(points, points + n_corners, is_off_face) == 1)
          fine.boundary_faces.push_back(
              {number,
               fine.face(number, std::find_if(points, points + n_corners, is_off_face) - points),
               entry->second->patch});
      }
      fine.orient(number);
      fine.materials.push_back(coarse.materials[c]);
      if (!coarse.owners.empty()) {
        fine.cell_numbers.push_back(coarse.cell_numbers[c] * n_children + child);
        fine.owners.push_back(coarse.owners[c]);
      }
    }
  }
  return fine;
}
} // namespace robindd::internal
