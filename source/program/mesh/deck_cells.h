#pragma once

#include "mesh/deck_grid.h"

namespace robindd::internal {
/// A box of a grid as a corner-point grid of its own, with each cell cut into n along each axis.
class DeckCells {
public:
  using Index = Deck::Size;

  DeckCells(const DeckGrid &grid, const CellBox &box, const unsigned int n)
      : grid(grid), n(n), size(size_of(box, n)), first{box[0] - 1, box[2] - 1, box[4] - 1} {}

  const DeckGrid &grid;
  const unsigned int n;
  const Index size;

  /// The grid's cell that it is a part of.
  std::uint64_t parent(const Index &cell) const {
    const auto along = [&](const unsigned int d) {
      return first[d] + (n == 1 ? cell[d] : cell[d] / n);
    };
    return number_of({along(0), along(1), along(2)}, grid.geometry.size);
  }
  DeckGrid::State state(const Index &cell) const { return grid.states[parent(cell)]; }

  DeckGeometry::Depths depths(const Index &cell) const {
    DeckGeometry::Depths z = grid.geometry.depths[parent(cell)];
    // Along k first, so that an edge without length keeps one depth.
    for (unsigned int d = 3; n > 1 && d-- > 0;)
      for (unsigned int v = 0; v < 8; ++v)
        if ((v >> d & 1) == 0) {
          const double low = z[v], high = z[v | 1U << d];
          z[v] = between(low, high, cell[d] % n);
          z[v | 1U << d] = between(low, high, cell[d] % n + 1);
        }
    return z;
  }

  Coordinates on_pillar(const std::uint64_t i, const std::uint64_t j, const double depth) const {
    if (n == 1)
      return grid.geometry.on_pillar(first[0] + i, first[1] + j, depth);
    std::array<Coordinates, 4> around;
    for (unsigned int v = 0; v < 4; ++v)
      around[v] = grid.geometry.on_pillar(first[0] + (i + (v & 1) * (n - 1)) / n,
                                          first[1] + (j + (v >> 1) * (n - 1)) / n, depth);
    Coordinates point = around[0];
    for (unsigned int d = 0; d < 2; ++d)
      point[d] = between(between(around[0][d], around[1][d], i % n),
                         between(around[2][d], around[3][d], i % n), j % n);
    return point;
  }

  Coordinates center(const Index &cell) const {
    const DeckGeometry::Depths z = depths(cell);
    Coordinates sum = {};
    for (unsigned int v = 0; v < 8; ++v)
      sum += on_pillar(cell[0] + (v & 1), cell[1] + (v >> 1 & 1), z[v]);
    return 0.125 * sum;
  }

private:
  const Index first;

  /// Exact at both ends, so that neighbours agree.
  double between(const double low, const double high, const unsigned int step) const {
    return step == n ? high : low + (high - low) * step / n;
  }
};
} // namespace robindd::internal
