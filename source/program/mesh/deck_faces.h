#pragma once

#include "mesh/deck_cells.h"

namespace robindd::internal {
/// The faces of a deck's active cells. Those are the mesh's, and have these `numbers` among
/// `cells`. Where two columns do not line up, each side is clipped against those that face it.
Contacts find_deck_faces(const DeckCells &cells, const MeshData &mesh,
                         const std::vector<unsigned int> &numbers, bool needs_pinch,
                         const Warn &warn);
} // namespace robindd::internal
