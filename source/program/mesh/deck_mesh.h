#pragma once

#include "input/eclipse.h"
#include "mesh/mesh_data.h"

namespace robindd::internal {
/// The active cells of a deck. A cell's material id is its number in the block, with i fastest.
/// Cells without volume are left out, and the cells above and below them glued.
struct DeckMesh {
  /// The first and the last cell along i, j and k, from 1.
  using Block = std::array<std::uint64_t, 6>;

  /// Refuses faults and multipliers.
  DeckMesh(const Deck &deck, const Block &block, const Warn &warn);

  Deck::Size size;
  MeshData mesh;
  Boundaries boundaries;
  /// By material id. A permeability of zero is replaced by the cell's largest, and its axis closed.
  NamedFields fields;
  /// By material id, a bit for each axis along which nothing flows. Empty if there is none.
  std::vector<unsigned char> closed_axes;
  /// Whether some edges have no length.
  bool is_pinched = false;
};

/// The number of the cell's subdomain, if the block is cut into cubes of about `side` cells.
unsigned int block_of_cell(const Deck::Size &size, unsigned int side, unsigned int cell);
} // namespace robindd::internal
