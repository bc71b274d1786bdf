#include "mesh/mesh_data.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace robindd::internal {
namespace {
/// The determinant of the edges from `corner`, and the product of their lengths.
std::pair<double, double> corner_volume(const MeshData &mesh, const unsigned int *cell,
                                        const unsigned int corner) {
  std::array<Coordinates, 3> e = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  double lengths = 1;
  for (unsigned int d = 0; d < mesh.dim; ++d) {
    const unsigned int from = mesh.simplex ? 0 : corner & ~(1U << d);
    const unsigned int to = mesh.simplex ? d + 1 : corner | 1U << d;
    for (unsigned int k = 0; k < mesh.dim; ++k)
      e[d][k] = mesh.vertices[cell[to]][k] - mesh.vertices[cell[from]][k];
    lengths *= std::sqrt(e[d][0] * e[d][0] + e[d][1] * e[d][1] + e[d][2] * e[d][2]);
  }
  return {e[0][0] * (e[1][1] * e[2][2] - e[1][2] * e[2][1]) -
              e[0][1] * (e[1][0] * e[2][2] - e[1][2] * e[2][0]) +
              e[0][2] * (e[1][0] * e[2][1] - e[1][1] * e[2][0]),
          lengths};
}

struct Bounds {
  static constexpr double huge = std::numeric_limits<double>::max();
  std::array<Coordinates, 2> corners = {{{huge, huge, huge}, {-huge, -huge, -huge}}};

  void add(const Coordinates &point) {
    for (unsigned int d = 0; d < 3; ++d) {
      corners[0][d] = std::min(corners[0][d], point[d]);
      corners[1][d] = std::max(corners[1][d], point[d]);
    }
  }
};

/// Keeps the marked groups of `width` entries. An empty array stays empty.
template <typename T>
void compact(std::vector<T> &entries, const std::vector<bool> &kept, const std::size_t width = 1) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < entries.size(); ++i)
    if (kept[i / width])
      entries[size++] = entries[i];
  entries.resize(size);
  entries.shrink_to_fit();
}

std::vector<unsigned int> new_numbers(const std::vector<bool> &kept) {
  std::vector<unsigned int> numbers(kept.size());
  unsigned int next = 0;
  for (std::size_t i = 0; i < kept.size(); ++i)
    numbers[i] = kept[i] ? next++ : no_vertex;
  return numbers;
}
} // namespace

FaceKey MeshData::face(const std::size_t c, const unsigned int f) const {
  // By side, the corners of a hexahedron. A quadrilateral has the first two.
  constexpr unsigned char of_hypercube[6][4] = {{0, 2, 4, 6}, {1, 3, 5, 7}, {0, 1, 4, 5},
                                                {2, 3, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}};
  FaceKey key = {no_vertex, no_vertex, no_vertex, no_vertex};
  const unsigned int *vertices = cell(c);
  for (unsigned int k = 0; k < (simplex ? dim : 2 * dim - 2); ++k)
    key[k] = vertices[simplex ? k + (k >= f ? 1 : 0) : of_hypercube[f][k]];
  // A sorting network, since a large mesh has millions of faces.
  const auto order = [&](const unsigned int a, const unsigned int b) {
    const unsigned int low = std::min(key[a], key[b]), high = std::max(key[a], key[b]);
    key[a] = low;
    key[b] = high;
  };
  order(0, 1), order(2, 3), order(0, 2), order(1, 3), order(1, 2);
  return key;
}

std::array<Coordinates, 2> MeshData::bounds() const {
  Bounds box;
  for (const Coordinates &vertex : vertices)
    box.add(vertex);
  return box.corners;
}

std::array<Coordinates, 2> MeshData::bounds(const std::size_t c) const {
  Bounds box;
  for (unsigned int v = 0; v < vertices_per_cell(); ++v)
    box.add(vertices[cell(c)[v]]);
  return box.corners;
}

Coordinates MeshData::center(const std::size_t c) const {
  Coordinates mean = {};
  for (unsigned int v = 0; v < vertices_per_cell(); ++v)
    for (unsigned int d = 0; d < dim; ++d)
      mean[d] += vertices[cell(c)[v]][d] / vertices_per_cell();
  return mean;
}

Coordinates MeshData::middle(const std::size_t c) const {
  const auto [low, high] = bounds(c);
  return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
}

bool MeshData::orient(const std::size_t c) {
  unsigned int *v = cell(c);
  const unsigned int n_corners = simplex ? 1 : vertices_per_cell();
  unsigned int positive = 0, negative = 0;
  for (unsigned int corner = 0; corner < n_corners; ++corner) {
    const auto [volume, lengths] = corner_volume(*this, v, corner);
    positive += volume > 1e-12 * lengths;
    negative += volume < -1e-12 * lengths;
  }
  if (negative == n_corners) {
    std::swap(v[1], v[2]);
    if (vertices_per_cell() == 8)
      std::swap(v[5], v[6]);
  }
  return positive == n_corners || negative == n_corners;
}

void MeshData::keep_cells(const std::vector<bool> &kept) {
  compact(cell_vertices, kept, vertices_per_cell());
  compact(materials, kept);
  compact(cell_numbers, kept);
  compact(owners, kept);

  std::vector<bool> used(vertices.size());
  for (const unsigned int v : cell_vertices)
    used[v] = true;
  compact(vertices, used);
  const std::vector<unsigned int> new_vertex = new_numbers(used), new_cell = new_numbers(kept);
  for (unsigned int &v : cell_vertices)
    v = new_vertex[v];

  std::vector<BoundaryFace> faces;
  for (BoundaryFace face : boundary_faces)
    if (kept[face.cell]) {
      face.cell = new_cell[face.cell];
      for (unsigned int &v : face.vertices)
        v = v == no_vertex ? v : new_vertex[v];
      faces.push_back(face);
    }
  boundary_faces = std::move(faces);
}

void MeshData::keep_part(const unsigned int rank) {
  std::vector<bool> touched(vertices.size()), kept(n_cells());
  for (std::size_t i = 0; i < cell_vertices.size(); ++i)
    if (owners[i / vertices_per_cell()] == rank)
      touched[cell_vertices[i]] = true;
  for (std::size_t i = 0; i < cell_vertices.size(); ++i)
    if (touched[cell_vertices[i]])
      kept[i / vertices_per_cell()] = true;
  keep_cells(kept);
}
} // namespace robindd::internal
