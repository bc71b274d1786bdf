#pragma once

#include "mesh/deck_grid.h"

namespace robindd::internal {
/// A deck's grid, cut into a coarser grid of blocks as evenly as its cells allow.
class CoarseDeck {
public:
  CoarseDeck(const DeckGrid &fine, const Deck::Size &size) : fine(fine), size(size) {}

  std::uint64_t n_blocks() const { return size[0] * size[1] * size[2]; }
  /// The fine cells of a block. Blocks are numbered with i fastest.
  CellBox box(std::uint64_t block) const;
  /// Whether a multiplier acts between two blocks, which a permeability cannot stand for.
  bool loses_multipliers() const;

  /// For each block, the permeabilities along its three axes and its pore volume. All are 0 for one
  /// that is inactive.
  static constexpr unsigned int per_block = 4;
  /// The text of a GRDECL file.
  std::string write(const std::vector<double> &blocks) const;

private:
  const DeckGrid &fine;
  const Deck::Size size;

  /// The first fine cell of a block along an axis, from 0.
  std::uint64_t start(const unsigned int axis, const std::uint64_t block) const {
    return block * fine.geometry.size[axis] / size[axis];
  }
  std::vector<DeckGeometry::Depths> find_depths() const;
  /// Gives the blocks of a layer one depth at each pillar, since a step would be read as a fault.
  void close_steps(std::vector<DeckGeometry::Depths> &depths) const;
};
} // namespace robindd::internal
