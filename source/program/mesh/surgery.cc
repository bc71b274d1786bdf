#include "mesh/surgery.h"

#include "mesh/box.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
/// Calls `work(cell, face)` for the faces that the cells not marked share with marked ones.
template <typename Work>
void for_faces_beside(const MeshData &mesh, const std::vector<bool> &marked, const Work &work) {
  std::vector<FaceKey> faces;
  std::vector<bool> touched(mesh.vertices.size());
  for (std::size_t c = 0; c < mesh.n_cells(); ++c)
    for (unsigned int k = 0; marked[c] && k < mesh.vertices_per_cell(); ++k) {
      touched[mesh.cell(c)[k]] = true;
      if (k < mesh.faces_per_cell())
        faces.push_back(mesh.face(c, k));
    }
  std::sort(faces.begin(), faces.end());
  for (unsigned int c = 0; c < mesh.n_cells(); ++c)
    if (!marked[c] && std::any_of(mesh.cell(c), mesh.cell(c) + mesh.vertices_per_cell(),
                                  [&](const unsigned int v) { return touched[v]; }))
      for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
        if (std::binary_search(faces.begin(), faces.end(), mesh.face(c, f)))
          work(c, mesh.face(c, f));
}

std::optional<unsigned int> side_of(const MeshData &mesh, const BoundaryFace &face,
                                    const std::array<Coordinates, 2> &bounds) {
  for (unsigned int side = 0; side < 2 * mesh.dim; ++side) {
    const unsigned int d = side / 2;
    const auto is_on_side = [&](const unsigned int v) {
      return v == no_vertex || std::abs(mesh.vertices[v][d] - bounds[side % 2][d]) <
                                   1e-7 * (bounds[1][d] - bounds[0][d]);
    };
    if (std::all_of(face.vertices.begin(), face.vertices.end(), is_on_side))
      return side;
  }
  return std::nullopt;
}

/// Makes boundaries of these inner groups, and returns their faces.
std::vector<BoundaryFace> give_patches(Boundaries &boundaries, const std::vector<InnerFace> &faces,
                                       const std::set<unsigned int> &groups) {
  std::vector<BoundaryFace> found;
  for (const InnerFace &face : faces) {
    std::vector<unsigned int> own;
    std::copy_if(face.groups.begin(), face.groups.end(), std::back_inserter(own),
                 [&](const unsigned int group) { return groups.count(group) > 0; });
    if (own.empty())
      continue;
    auto &patches = boundaries.patches;
    const unsigned int patch = std::find(patches.begin(), patches.end(), own) - patches.begin();
    if (patch == patches.size())
      patches.push_back(own);
    found.push_back({face.cell, face.vertices, patch});
  }
  for (const unsigned int group : groups)
    if (const std::string name = boundaries.inner.extract(group).mapped(); !name.empty())
      boundaries.names[group] = name;
  return found;
}
} // namespace

void remove_cells(MeshData &mesh, const std::vector<bool> &kept, const unsigned int patch) {
  std::vector<bool> removed = kept;
  removed.flip();
  // A sheet that is laid bare stays what it is.
  std::map<FaceKey, unsigned int> known;
  for (const BoundaryFace &face : mesh.boundary_faces)
    known[face.vertices] = face.patch;
  for_faces_beside(mesh, removed, [&](const unsigned int c, const FaceKey &face) {
    mesh.boundary_faces.push_back({c, face, known.count(face) > 0 ? known.at(face) : patch});
  });
  mesh.keep_cells(kept);
}

void open_faces(MeshData &mesh, Boundaries &boundaries, const std::vector<InnerFace> &faces,
                const std::set<unsigned int> &groups) {
  std::map<FaceKey, unsigned int> patch_of_face;
  std::vector<bool> detached(mesh.n_cells());
  for (const BoundaryFace &face : give_patches(boundaries, faces, groups)) {
    patch_of_face[face.vertices] = face.patch;
    detached[face.cell] = true;
  }

  std::vector<BoundaryFace> others;
  for (const BoundaryFace &face : mesh.boundary_faces)
    if (detached[face.cell])
      patch_of_face[face.vertices] = face.patch;
    else
      others.push_back(face);
  const auto patch_at = [&](const FaceKey &face) {
    return patch_of_face.count(face) > 0 ? patch_of_face.at(face) : glued_patch;
  };
  for_faces_beside(mesh, detached, [&](const unsigned int c, const FaceKey &face) {
    others.push_back({c, face, patch_at(face)});
  });

  for (unsigned int c = 0; c < mesh.n_cells(); ++c) {
    if (!detached[c])
      continue;
    std::vector<unsigned int> patches(mesh.faces_per_cell());
    for (unsigned int f = 0; f < patches.size(); ++f)
      patches[f] = patch_at(mesh.face(c, f));
    for (unsigned int *v = mesh.cell(c); v != mesh.cell(c) + mesh.vertices_per_cell(); ++v) {
      mesh.vertices.push_back(Coordinates(mesh.vertices[*v]));
      *v = mesh.vertices.size() - 1;
    }
    for (unsigned int f = 0; f < patches.size(); ++f)
      others.push_back({c, mesh.face(c, f), patches[f]});
  }
  mesh.boundary_faces = std::move(others);
  mesh.keep_cells(std::vector<bool>(mesh.n_cells(), true));
}

void mark_sheets(MeshData &mesh, Boundaries &boundaries, const std::vector<InnerFace> &faces,
                 const std::set<unsigned int> &groups) {
  for (const BoundaryFace &face : give_patches(boundaries, faces, groups))
    mesh.boundary_faces.push_back(face);
}

Boundaries name_by_sides(MeshData &mesh) {
  Boundaries sides = Box::boundaries(mesh.dim);
  const unsigned int other = sides.add("other");
  const std::array<Coordinates, 2> bounds = mesh.bounds();
  for (BoundaryFace &face : mesh.boundary_faces)
    face.patch = side_of(mesh, face, bounds).value_or(other);
  return sides;
}

void set_periodic_sides_apart(MeshData &mesh, Boundaries &boundaries,
                              const std::array<bool, 3> &axes) {
  const std::array<Coordinates, 2> bounds = mesh.bounds();
  std::map<std::pair<unsigned int, unsigned int>, unsigned int> parts;
  std::set<unsigned int> kept;
  for (BoundaryFace &face : mesh.boundary_faces) {
    const std::optional<unsigned int> side = side_of(mesh, face, bounds);
    if (!side || !axes[*side / 2] || face.patch == glued_patch) {
      kept.insert(face.patch);
      continue;
    }
    const auto [part, is_new] = parts.try_emplace({face.patch, *side}, boundaries.patches.size());
    if (is_new)
      boundaries.patches.push_back(std::vector(boundaries.patches[face.patch]));
    boundaries.periodic[face.patch = part->second] = *side;
  }
  // A patch that has given up all its faces is no boundary either.
  for (const auto &[from, to] : parts)
    if (kept.count(from.first) == 0)
      boundaries.periodic[from.first] = from.second;
}
} // namespace robindd::internal
