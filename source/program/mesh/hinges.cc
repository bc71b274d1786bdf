#include "mesh/hinges.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// By cell: a bit for each face that another cell has too.
std::vector<unsigned char> shared_faces(const MeshData &mesh) {
  std::vector<std::pair<FaceKey, std::size_t>> faces;
  faces.reserve(mesh.n_cells() * mesh.faces_per_cell());
  for (std::size_t c = 0; c < mesh.n_cells(); ++c)
    for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
      faces.emplace_back(mesh.face(c, f), 8 * c + f);
  std::sort(faces.begin(), faces.end());
  std::vector<unsigned char> shared(mesh.n_cells());
  for (std::size_t k = 1; k < faces.size(); ++k)
    if (faces[k - 1].first == faces[k].first)
      for (const std::size_t place : {faces[k - 1].second, faces[k].second})
        shared[place / 8] |= 1U << place % 8;
  return shared;
}

/// Calls `work(ends, faces)` for a cell's corners, whose two ends are one, and in 3D for its edges.
/// `faces` has a bit for each that holds it.
template <typename Work>
void for_corners_and_edges(const MeshData &mesh, const std::size_t c, const Work &work) {
  for (unsigned int v = 0; v < mesh.vertices_per_cell(); ++v)
    for (const unsigned int step : {0U, 1U, 2U, 4U}) {
      if ((v & step) != 0 || (step != 0 && mesh.dim == 2))
        continue;
      unsigned int faces = 0;
      for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
        faces |= mesh.face_has(f, v) && mesh.face_has(f, v | step) ? 1U << f : 0;
      work(std::minmax({mesh.cell(c)[v], mesh.cell(c)[v | step]}), faces);
    }
}
} // namespace

bool has_hinges(const MeshData &mesh) {
  const std::vector<unsigned char> shared = shared_faces(mesh);
  // The corners and edges that stick out of a cell, with that cell.
  std::map<std::pair<unsigned int, unsigned int>, std::size_t> exposed;
  for (std::size_t c = 0; c < mesh.n_cells(); ++c)
    for_corners_and_edges(mesh, c, [&](const auto &ends, const unsigned int faces) {
      if ((shared[c] & faces) == 0)
        exposed[ends] = c;
    });
  bool found = false;
  for (std::size_t c = 0; c < mesh.n_cells() && !found; ++c)
    for_corners_and_edges(mesh, c, [&](const auto &ends, unsigned int) {
      const auto entry = exposed.find(ends);
      found |= entry != exposed.end() && entry->second != c;
    });
  return found;
}
} // namespace robindd::internal
