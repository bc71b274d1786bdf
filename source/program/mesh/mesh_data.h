#pragma once

#include "mesh/coordinates.h"

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace robindd::internal {
/// A face's vertices in rising order, filled up with `no_vertex`.
using FaceKey = std::array<unsigned int, 4>;
constexpr unsigned int no_vertex = -1;

/// Face `f` of a simplex lies opposite vertex `f`; those of a hypercube are in deal.II's order.
inline bool face_has(const bool simplex, const unsigned int f, const unsigned int corner) {
  return simplex ? corner != f : (corner >> (f / 2) & 1) == f % 2;
}

/// The numbers and names of a mesh's boundaries. A face may be in several boundaries, so faces
/// refer to patches: the sets of boundary numbers that occur.
struct Boundaries {
  /// A patch's first number is its `id` in expressions. Faces in no group have the number 0.
  std::vector<std::vector<unsigned int>> patches;
  std::map<unsigned int, std::string> names;
  /// The groups that have faces inside the mesh, with their names.
  std::map<unsigned int, std::string> inner = {};
  /// For a deck: whether the side called min of an axis has the greater coordinate.
  std::array<bool, 3> is_reversed = {};
  /// The patches that are joined to the opposite side, each with its own side as a box numbers
  /// them.
  std::map<unsigned int, unsigned int> periodic = {};

  std::optional<unsigned int> periodic_side(const unsigned int patch) const {
    return periodic.count(patch) > 0 ? std::optional(periodic.at(patch)) : std::nullopt;
  }

  /// The numbers that a user's name or number stands for.
  std::set<unsigned int> find(const std::string &word) const;
  std::set<unsigned int> find_inner(const std::string &word) const;
  /// The message for a word that `find()` does not know.
  std::string why_not(const std::string &word) const;

  /// Adds a boundary with a free number, and returns its patch.
  unsigned int add(const std::string &name);
};

/// The patch of faces that the mesh holds apart, and that constraints join to another in their
/// place.
constexpr unsigned int glued_patch = -3;

/// A physical group of cells.
struct Region {
  unsigned int number;
  /// May be empty.
  std::string name;
  /// Those of its cells. A cell in several groups has the number of one as its material.
  std::set<unsigned int> materials = {};
  /// Whether it has all cells of those materials.
  bool is_whole = true;
};

using NamedFields = std::map<std::string, std::vector<double>>;

/// A face between two cells that is in physical groups.
struct InnerFace {
  unsigned int cell; ///< one of the two
  FaceKey vertices;
  std::vector<unsigned int> groups;
};

struct BoundaryFace {
  unsigned int cell;
  FaceKey vertices;
  unsigned int patch;
};

/// A mesh of one cell type as plain arrays, or one rank's part of it with a layer of ghost cells.
struct MeshData {
  unsigned int dim = 0;
  bool simplex = true;
  std::vector<Coordinates> vertices;
  /// By cell, in deal.II's order.
  std::vector<unsigned int> cell_vertices;
  std::vector<unsigned int> materials;
  /// With any sheets inside the mesh.
  std::vector<BoundaryFace> boundary_faces;

  /// For a part: each cell's number in the whole mesh, and its rank.
  std::vector<std::uint64_t> cell_numbers;
  std::vector<unsigned int> owners;

  unsigned int vertices_per_cell() const { return simplex ? dim + 1 : 1U << dim; }
  unsigned int faces_per_cell() const { return simplex ? dim + 1 : 2 * dim; }
  std::size_t n_cells() const { return cell_vertices.size() / vertices_per_cell(); }
  unsigned int *cell(const std::size_t c) { return &cell_vertices[c * vertices_per_cell()]; }
  const unsigned int *cell(const std::size_t c) const {
    return &cell_vertices[c * vertices_per_cell()];
  }

  bool face_has(const unsigned int f, const unsigned int corner) const {
    return internal::face_has(simplex, f, corner);
  }
  FaceKey face(std::size_t c, unsigned int f) const;
  /// The corners of the bounding box of all vertices.
  std::array<Coordinates, 2> bounds() const;
  std::array<Coordinates, 2> bounds(std::size_t c) const;
  /// The mean of a cell's vertices.
  Coordinates center(std::size_t c) const;
  /// The middle of a cell's bounding box.
  Coordinates middle(std::size_t c) const;

  /// Mirrors a cell of negative orientation. False if it is degenerate or not convex.
  bool orient(std::size_t c);
  /// Drops the cells not marked, and all vertices that no cell uses. Both keep their order.
  void keep_cells(const std::vector<bool> &kept);
  /// Keeps the cells that share a vertex with a cell of `rank`.
  void keep_part(unsigned int rank);
};
} // namespace robindd::internal
