#pragma once

#include "mesh/coordinates.h"
#include "mesh/deck_units.h"

namespace robindd::internal {
/// A deck's arrays for the cells of a box, with i fastest.
class DeckBlock {
public:
  /// Refuses a deck that does not state its grid.
  DeckBlock(const Deck &deck, const CellBox &box);

  const Deck &deck;
  const Deck::Size whole;
  const CellBox box;
  const Deck::Size size;

  std::uint64_t n_cells() const { return size[0] * size[1] * size[2]; }
  /// `fallback` stands for defaulted values, or for all.
  std::vector<double> operator()(const std::string &keyword, double fallback) const;
};

/// The corners of a block's cells: from COORD and ZCORN, or from the cells' sizes and TOPS. They
/// are on the map, and in the deck's unit of length.
class DeckGeometry {
public:
  /// Bits 0, 1 and 2 of a corner's number step along i, j and k.
  using Depths = std::array<double, 8>;

  explicit DeckGeometry(const DeckBlock &block);

  const Deck::Size size;
  /// Each cell is a brick with a top of its own.
  const bool is_block_centred;
  std::vector<Depths> depths;

  /// The point of a pillar at a depth, with z upward.
  Coordinates on_pillar(const std::uint64_t i, const std::uint64_t j, const double depth) const {
    const auto &[top, slope] = pillars[j * (size[0] + 1) + i];
    return {top[0] + (depth - top[2]) * slope[0], top[1] + (depth - top[2]) * slope[1], -depth};
  }

  /// "(i, j, k)", as the deck counts.
  std::string shown(std::uint64_t cell) const;
  /// Both start with the place of the keyword that gives the depths.
  std::string message(const std::string &cause) const { return place + ": " + cause; }
  [[noreturn]] void refuse(const std::string &cause) const { throw InputError(message(cause)); }

private:
  /// x, y and the depth of a point, and what x and y gain with the depth.
  std::vector<std::array<Coordinates, 2>> pillars;
  const CellBox box;
  std::string place;

  void read_corner_points(const DeckBlock &block);
  void read_sizes(const DeckBlock &block);
  void put_on_map(const Deck &deck);
};

/// Counts cells, for one warning about them all.
struct CellTally {
  std::uint64_t count = 0, first = 0;

  void add(const std::uint64_t cell) { first = count++ == 0 ? cell : first; }
  void tell(const DeckGeometry &geometry, const char *what, const Warn &warn,
            const char *advice = "") const {
    if (count > 0)
      warn(geometry.message(
          concat(what, " (", count, " in all, such as ", geometry.shown(first), ")", advice)));
  }
};

inline Deck::Size index_of(const std::uint64_t cell, const Deck::Size &n) {
  return {cell % n[0], cell / n[0] % n[1], cell / (n[0] * n[1])};
}
inline std::uint64_t stride_of(const unsigned int axis, const Deck::Size &n) {
  return axis == 0 ? 1 : n[0] * (axis == 1 ? 1 : n[1]);
}
inline std::uint64_t number_of(const Deck::Size &index, const Deck::Size &n) {
  return (index[2] * n[1] + index[1]) * n[0] + index[0];
}
inline double mean_thickness(const DeckGeometry::Depths &z) {
  return (z[4] - z[0] + (z[5] - z[1]) + (z[6] - z[2]) + (z[7] - z[3])) / 4;
}
} // namespace robindd::internal
