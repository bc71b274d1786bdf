#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
using Counts = std::array<std::uint64_t, 3>;

/// A grid of squares or cubes over [0, extent], cut into a grid of blocks. Unused axes count 1.
struct Box {
  unsigned int dim = 2;
  /// Each square or cube is cut along its diagonal into 2 triangles or 6 tetrahedra.
  bool simplex = true;
  Counts cells = {1, 1, 1};
  Coordinates extent = {1, 1, 1};
  Counts blocks = {1, 1, 1};

  unsigned int cells_per_cube() const { return simplex ? dim * (dim - 1) : 1; }
  double n_cells() const { return 1. * cells[0] * cells[1] * cells[2] * cells_per_cube(); }
  /// The number of the block that holds a point inside a cell.
  unsigned int block_of(const Coordinates &point) const;

  static Boundaries boundaries(unsigned int dim);

  /// One rank's part, with the cells block by block. Ranks get whole blocks where there are enough.
  MeshData part(unsigned int rank, unsigned int n_ranks) const;
};
} // namespace robindd::internal
