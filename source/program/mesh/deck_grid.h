#pragma once

#include "mesh/contacts.h"
#include "mesh/deck_barriers.h"

namespace robindd::internal {
/// The cells of a block of a deck: their shapes, their rock, and which of them take part. A cell's
/// number, with i fastest, is its material id in a mesh.
class DeckGrid {
public:
  /// The patches after a box's six. Both are the boundary `inactive`. The second has what a fault
  /// lays bare above or below the whole of the facing column.
  static constexpr unsigned int bare_patch = 6, scarp_patch = 7;

  enum class State : char {
    active,
    inactive,
    /// Inactive, but PINCH joins the cells above and below.
    bridged,
    /// Without volume.
    flat
  };

  /// Warns of the keywords that are not used.
  DeckGrid(const Deck &deck, const CellBox &box, const Warn &warn)
      : DeckGrid(DeckBlock(deck, box), warn) {}

  const DeckUnits units;
  /// Corners of active cells that meet do so exactly, and no two cells of a column overlap.
  DeckGeometry geometry;
  const DeckBarriers barriers;
  /// Cells in one layer are joined side to side, whatever their depths.
  const bool joins_by_index;
  std::vector<State> states;

  /// A permeability of zero is replaced by the cell's largest, and its axis closed.
  NamedFields fields;
  /// PERMYZ, PERMZX and PERMXY, with NTG; empty if all are zero.
  std::vector<Coordinates> off_diagonals;
  /// A bit for each axis along which nothing flows. Empty if there is none.
  std::vector<unsigned char> closed_axes;
  /// In cubes of the unit of length; empty without PORO.
  std::vector<double> pore_volumes;

  const DeckSchedule schedule;
  /// The whole deck's cells along each axis, and the part of them that this is.
  const Deck::Size whole;
  const CellBox box;
  /// Empty if it is 1 in all cells.
  std::vector<double> net_to_gross;

  Boundaries boundaries;
  /// Of the active cells.
  std::uint64_t n_active = 0;
  std::array<Coordinates, 2> bounds = {};
  /// Whether some edges have no length.
  bool is_pinched = false;
  /// Whether i, j and the way up are left-handed.
  bool mirrors = false;
  /// Depths that differ by less are one.
  double tolerance = 0;

  /// A mesh's corner v is the deck's corner v ^ flips(), so that its cells are positive.
  unsigned int flips() const { return mirrors ? 6 : 4; }
  /// In that order.
  CellShape shape(std::uint64_t cell) const;
  /// A mesh's side that faces the rising or the falling index along one of the deck's axes.
  unsigned char side(const unsigned int axis, const bool rising) const {
    return 2 * axis + (rising != bool(flips() >> axis & 1) ? 1 : 0);
  }

private:
  DeckGrid(const DeckBlock &block, const Warn &warn);

  void find_flat_cells();
  void align_layers();
  void align_columns(const Warn &warn);
  void leave_out_twisted(const Warn &warn);
  void weigh_pore_volumes(const DeckBlock &block, const Warn &warn);
  void read_rock(const DeckBlock &block);
  void read_off_diagonals(const DeckBlock &block);
  void survey(const Deck &deck);
};
} // namespace robindd::internal
