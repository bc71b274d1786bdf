#pragma once

#include "fuzz.h"

#include "mesh/mesh_data.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
inline void check_mesh(const MeshData &mesh, const Boundaries &boundaries) {
  require(mesh.n_cells() > 0 && mesh.materials.size() == mesh.n_cells() &&
              mesh.cell_vertices.size() == mesh.n_cells() * mesh.vertices_per_cell(),
          "the arrays fit together");
  std::vector<bool> used(mesh.vertices.size());
  for (const unsigned int v : mesh.cell_vertices)
    used.at(v) = true;
  require(std::count(used.begin(), used.end(), false) == 0, "all vertices are used");
  for (const Coordinates &p : mesh.vertices)
    require(std::isfinite(p[0] + p[1] + p[2]), "coordinates are finite");

  std::map<FaceKey, unsigned int> sides;
  for (std::size_t c = 0; c < mesh.n_cells(); ++c)
    for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
      ++sides[mesh.face(c, f)];
  for (const BoundaryFace &face : mesh.boundary_faces) {
    require(face.cell < mesh.n_cells() &&
                (face.patch == glued_patch || !boundaries.patches.at(face.patch).empty()),
            "a boundary face has a cell and a number");
    ++sides.at(face.vertices);
  }
  for (const auto &face : sides)
    require(face.second == 2, "a face has two cells, or one and the boundary");
}
} // namespace robindd::internal
