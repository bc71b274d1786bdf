#pragma once

#include "mesh/deck_grid.h"

namespace robindd::internal {
/// That of a box of a deck's cells, with the inactive ones.
BlockFrame frame_of(const DeckGrid &grid, const CellBox &box);
} // namespace robindd::internal
