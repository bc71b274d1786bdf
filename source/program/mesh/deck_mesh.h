#pragma once

#include "mesh/deck_grid.h"

#include <functional>

namespace robindd::internal {
/// Of a cell, by its centre and material. Empty if all are active.
using Activity = std::function<bool(const Coordinates &, unsigned int)>;

/// The active cells of a box of a deck's grid, subdomain by subdomain, and the faces between them.
struct DeckMesh {
  struct Wishes {
    CellBox box;
    /// Each cell is cut into so many along each axis.
    unsigned int division = 1;
    Activity is_active = {};
    /// As in the simulators, only PINCH joins the cells around one without volume.
    bool needs_pinch = false;
  };

  DeckMesh(const DeckGrid &grid, const Wishes &wishes, const Warn &warn);

  /// Without boundary faces.
  MeshData cells;
  Contacts contacts;
  /// Of the box, after its division.
  Deck::Size size;
  /// By cell, its number in that, with i fastest.
  std::vector<unsigned int> numbers;
};

/// The whole grid as deal.II takes it, with the cells around those without volume glued. Refuses
/// faults and multipliers; `advice` ends that message.
MeshData conforming_mesh(const DeckGrid &grid, const std::string &advice, const Warn &warn);

/// Along each axis, the place of the cell's subdomain if a grid is cut into cubes of about `side`.
Deck::Size block_index(const Deck::Size &size, unsigned int side, unsigned int cell);
/// That subdomain's number.
unsigned int block_of_cell(const Deck::Size &size, unsigned int side, unsigned int cell);
} // namespace robindd::internal
