#include "mesh/box.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
/// The cubes from `low` up to, but without, `high`.
struct Range {
  Counts low, high;

  std::uint64_t length(const unsigned int d) const {
    return high[d] > low[d] ? high[d] - low[d] : 0;
  }
  std::uint64_t size() const { return length(0) * length(1) * length(2); }
  bool holds(const Counts &i) const {
    return i[0] - low[0] < length(0) && i[1] - low[1] < length(1) && i[2] - low[2] < length(2);
  }
  std::uint64_t number(const Counts &i) const {
    return i[0] - low[0] + length(0) * (i[1] - low[1] + length(1) * (i[2] - low[2]));
  }
  template <typename Work>
  void for_each(const Work &work) const {
    for (std::uint64_t k = low[2]; k < high[2]; ++k)
      for (std::uint64_t j = low[1]; j < high[1]; ++j)
        for (std::uint64_t i = low[0]; i < high[0]; ++i)
          work(Counts{i, j, k});
  }
};

/// A cube is in the block that holds its center.
std::uint64_t block_of_cube(const Box &box, const unsigned int d, const std::uint64_t i) {
  return (2 * i + 1) * box.blocks[d] / (2 * box.cells[d]);
}
std::uint64_t block_start(const Box &box, const unsigned int d, const std::uint64_t block) {
  return (2 * block * box.cells[d] + box.blocks[d] - 1) / (2 * box.blocks[d]);
}

/// Appends the ranges of `n_ranks` ranks, by recursive bisection.
void share_out(const Box &box, const Range &range, const unsigned int n_ranks,
               std::vector<Range> &ranges) {
  if (n_ranks == 1 || range.size() <= 1) {
    ranges.push_back(range);
    ranges.resize(ranges.size() + n_ranks - 1, Range{});
    return;
  }
  const auto first_block = [&](const unsigned int d) {
    return block_of_cube(box, d, range.low[d]);
  };
  const auto n_blocks = [&](const unsigned int d) {
    return block_of_cube(box, d, range.high[d] - 1) + 1 - first_block(d);
  };
  unsigned int d = 0;
  for (unsigned int other = 1; other < box.dim; ++other)
    if (std::pair(n_blocks(other), range.length(other)) >= std::pair(n_blocks(d), range.length(d)))
      d = other;
  const unsigned int n_left = n_ranks / 2;
  const auto left_share = [&](const std::uint64_t n) {
    return std::clamp<std::uint64_t>(std::lround(1. * n * n_left / n_ranks), 1, n - 1);
  };
  Range left = range, right = range;
  left.high[d] = right.low[d] = n_blocks(d) > 1
                                    ? block_start(box, d, first_block(d) + left_share(n_blocks(d)))
                                    : range.low[d] + left_share(range.length(d));
  share_out(box, left, n_left, ranges);
  share_out(box, right, n_ranks - n_left, ranges);
}

/// The cells of a cube by its corners, positively oriented. Each tetrahedron touches the next.
std::vector<unsigned int> cube_corners(const Box &box) {
  if (box.simplex && box.dim == 2)
    return {0, 1, 3, 0, 3, 2};
  if (box.simplex)
    return {0, 1, 3, 7, 0, 3, 2, 7, 0, 2, 6, 7, 0, 6, 4, 7, 0, 4, 5, 7, 0, 5, 1, 7};
  std::vector<unsigned int> corners = {0, 1, 2, 3, 4, 5, 6, 7};
  corners.resize(1U << box.dim);
  return corners;
}

void add_boundary_faces(const Box &box, const Counts &cube, const unsigned int *corners,
                        MeshData &mesh) {
  for (unsigned int side = 0; side < 2 * box.dim; ++side) {
    if (cube[side / 2] != (side % 2 == 0 ? 0 : box.cells[side / 2] - 1))
      continue;
    BoundaryFace face = {static_cast<unsigned int>(mesh.n_cells() - 1),
                         {no_vertex, no_vertex, no_vertex, no_vertex},
                         side};
    unsigned int n = 0;
    for (unsigned int v = 0; v < mesh.vertices_per_cell(); ++v)
      if ((corners[v] >> (side / 2) & 1) == side % 2)
        face.vertices.at(n++) = mesh.cell(face.cell)[v];
    std::sort(face.vertices.begin(), face.vertices.end());
    if (n >= box.dim)
      mesh.boundary_faces.push_back(face);
  }
}
} // namespace

unsigned int Box::block_of(const Coordinates &point) const {
  std::uint64_t number = 0;
  for (unsigned int d = dim; d-- > 0;)
    number = number * blocks[d] + block_of_cube(*this, d, point[d] / extent[d] * cells[d]);
  return number;
}

Boundaries Box::boundaries(const unsigned int dim) {
  Boundaries sides;
  for (unsigned int side = 0; side < 2 * dim; ++side) {
    sides.patches.push_back({side});
    sides.names[side] = std::string(1, "xyz"[side / 2]) + (side % 2 == 0 ? "min" : "max");
  }
  return sides;
}

MeshData Box::part(const unsigned int rank, const unsigned int n_ranks) const {
  MeshData mesh;
  mesh.dim = dim;
  mesh.simplex = simplex;
  const Range whole = {{0, 0, 0}, cells};
  std::vector<Range> ranges;
  share_out(*this, whole, n_ranks, ranges);
  if (ranges[rank].size() == 0)
    return mesh;

  Range cubes = ranges[rank], points = cubes, near_blocks = {{0, 0, 0}, {1, 1, 1}};
  for (unsigned int d = 0; d < dim; ++d) {
    points.low[d] = cubes.low[d] -= cubes.low[d] > 0;
    points.high[d] = (cubes.high[d] += cubes.high[d] < cells[d]) + 1;
    near_blocks.low[d] = block_of_cube(*this, d, cubes.low[d]);
    near_blocks.high[d] = block_of_cube(*this, d, cubes.high[d] - 1) + 1;
  }
  mesh.vertices.reserve(points.size());
  points.for_each([&](const Counts &i) {
    mesh.vertices.push_back({extent[0] * (1. * i[0] / cells[0]), extent[1] * (1. * i[1] / cells[1]),
                             extent[2] * (1. * i[2] / cells[2])});
  });

  const std::vector<unsigned int> corners = cube_corners(*this);
  mesh.cell_vertices.reserve(cubes.size() * corners.size());
  unsigned int owner = rank;
  const auto add_cube = [&](const Counts &i) {
    while (!ranges[owner].holds(i))
      owner = (owner + 1) % n_ranks;
    for (unsigned int c = 0; c < cells_per_cube(); ++c) {
      const unsigned int *cell = &corners[c * mesh.vertices_per_cell()];
      for (unsigned int v = 0; v < mesh.vertices_per_cell(); ++v)
        mesh.cell_vertices.push_back(points.number(
            {i[0] + (cell[v] & 1), i[1] + (cell[v] >> 1 & 1), i[2] + (cell[v] >> 2)}));
      add_boundary_faces(*this, i, cell, mesh);
      if (n_ranks > 1) {
        mesh.cell_numbers.push_back(whole.number(i) * cells_per_cube() + c);
        mesh.owners.push_back(owner);
      }
    }
  };
  near_blocks.for_each([&](const Counts &block) {
    Range inside = cubes;
    for (unsigned int d = 0; d < dim; ++d) {
      inside.low[d] = std::max(cubes.low[d], block_start(*this, d, block[d]));
      inside.high[d] = std::min(cubes.high[d], block_start(*this, d, block[d] + 1));
    }
    inside.for_each(add_cube);
  });
  mesh.materials.resize(mesh.n_cells());
  if (n_ranks > 1)
    mesh.keep_part(rank);
  return mesh;
}
} // namespace robindd::internal
