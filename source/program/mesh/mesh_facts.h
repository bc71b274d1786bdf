#pragma once

#include "mesh/deck_grid.h"

namespace robindd::internal {
/// What the program's own PDEs know of the mesh, beyond a plugin's Input.
struct MeshFacts {
  /// A deck's own block, or else the bounding box. A deck has it only if the PDE asks for a block.
  BlockFrame frame;
  /// Null for other meshes. Its fields have gone to the cell data.
  const DeckGrid *deck = nullptr;
  bool is_box = false, is_adaptive = false;
  const Boundaries *boundaries = nullptr;
};
} // namespace robindd::internal
