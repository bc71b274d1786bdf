#pragma once

#include "input/eclipse.h"
#include "mesh/mesh_data.h"

namespace robindd::internal {
/// The corners of a deck's cells: from COORD and ZCORN, or from the cells' sizes and TOPS.
class DeckGeometry {
public:
  explicit DeckGeometry(const Deck &deck);

  const Deck::Size size;

  /// Bits 0, 1 and 2 of `corner` step along i, j and k.
  double depth(const Deck::Size &cell, unsigned int corner) const {
    return depths[((2 * cell[2] + (corner >> 2)) * 2 * size[1] + 2 * cell[1] + (corner >> 1 & 1)) *
                      2 * size[0] +
                  2 * cell[0] + (corner & 1)];
  }

  /// The point of a pillar at a depth, with z upward.
  Coordinates on_pillar(std::uint64_t i, std::uint64_t j, double depth) const;

private:
  /// As COORD and ZCORN.
  std::vector<double> pillars, depths;

  void read_blocks(const Deck &deck);
};

/// A keyword's values, which must be `count`. `fallback` stands for defaulted ones, or for all.
std::vector<double> values_of(const Deck &deck, const std::string &keyword, std::uint64_t count,
                              std::optional<double> fallback = {});
} // namespace robindd::internal
