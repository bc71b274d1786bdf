#include "mesh/hypercube_refinement.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// The digit `d` of a number in this base: a place along one axis of a lattice.
unsigned int digit(unsigned int number, const unsigned int base, const unsigned int d) {
  for (unsigned int k = 0; k < d; ++k)
    number /= base;
  return number % base;
}

/// A point that cells share is known by its coarse vertices and their weights.
using SharedPoints = std::map<std::vector<std::pair<unsigned int, double>>, unsigned int>;

/// The vertex at point `p` of a coarse cell's lattice, which is added if it is new.
unsigned int vertex_at(const MeshData &coarse, const unsigned int c, const unsigned int n,
                       const unsigned int p, SharedPoints &shared, MeshData &fine) {
  SharedPoints::key_type parents;
  for (unsigned int v = 0; v < coarse.vertices_per_cell(); ++v) {
    double weight = 1;
    for (unsigned int d = 0; d < coarse.dim; ++d)
      weight *= (v >> d & 1) == 1 ? digit(p, n + 1, d) : n - digit(p, n + 1, d);
    if (weight > 0)
      parents.emplace_back(coarse.cell(c)[v], weight);
  }
  std::sort(parents.begin(), parents.end());
  if (parents.size() < coarse.vertices_per_cell())
    if (const auto [entry, is_new] = shared.try_emplace(parents, fine.vertices.size()); !is_new)
      return entry->second;

  const double total = 1. * n * n * (coarse.dim == 3 ? n : 1);
  Coordinates &point = fine.vertices.emplace_back();
  for (const auto &[vertex, weight] : parents)
    for (unsigned int d = 0; d < coarse.dim; ++d)
      point[d] += coarse.vertices[vertex][d] * (weight / total);
  return fine.vertices.size() - 1;
}
} // namespace

MeshData refine_hypercubes(const MeshData &coarse, const unsigned int n) {
  const unsigned int dim = coarse.dim, n_children = n * n * (dim == 3 ? n : 1);
  MeshData fine;
  fine.dim = dim;
  fine.simplex = false;
  SharedPoints shared;
  std::vector<unsigned int> lattice(std::size_t(n + 1) * (n + 1) * (dim == 3 ? n + 1 : 1));
  for (unsigned int c = 0; c < coarse.n_cells(); ++c) {
    for (unsigned int p = 0; p < lattice.size(); ++p)
      lattice[p] = vertex_at(coarse, c, n, p, shared, fine);
    for (unsigned int child = 0; child < n_children; ++child)
      for (unsigned int v = 0; v < coarse.vertices_per_cell(); ++v) {
        unsigned int p = 0;
        for (unsigned int d = dim; d-- > 0;)
          p = p * (n + 1) + digit(child, n, d) + (v >> d & 1);
        fine.cell_vertices.push_back(lattice[p]);
      }
    fine.materials.resize(fine.n_cells(), coarse.materials[c]);
    for (unsigned int child = 0; child < n_children && !coarse.owners.empty(); ++child) {
      fine.cell_numbers.push_back(coarse.cell_numbers[c] * n_children + child);
      fine.owners.push_back(coarse.owners[c]);
    }
  }

  for (const BoundaryFace &face : coarse.boundary_faces) {
    unsigned int f = 0;
    while (coarse.face(face.cell, f) != face.vertices)
      ++f;
    for (unsigned int child = 0; child < n_children; ++child)
      if (const unsigned int number = face.cell * n_children + child;
          digit(child, n, f / 2) == f % 2 * (n - 1))
        fine.boundary_faces.push_back({number, fine.face(number, f), face.patch});
  }
  return fine;
}
} // namespace robindd::internal
