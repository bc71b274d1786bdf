#include "mesh/deck_grid.h"

#include "mesh/box.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// The tolerance, as a part of the mean layer's thickness.
constexpr double snap = 1e-5;
} // namespace

DeckGrid::DeckGrid(const DeckBlock &block, const Warn &warn)
    : units(DeckUnits::of(block.deck)), geometry(block), barriers(block, geometry),
      joins_by_index(geometry.is_block_centred && !block.deck.has("newtran")),
      schedule(block.deck.schedule), whole(block.whole), box(block.box) {
  const Deck &deck = block.deck;
  for (const auto &[keyword, place] : deck.passed_over)
    warn(concat(place, ": ", quote(as_keyword(keyword)),
                kind_of(keyword) == KeywordKind::unknown
                    ? " is not known, and is not used"
                    : " would change the flow, and is not used"));
  if (deck.has("oldtran") && !geometry.is_block_centred)
    warn(deck.name + ": OLDTRAN is not used on a corner-point grid");
  for (const double flag : block("actnum", 1))
    states.push_back(flag == 0 ? State::inactive : State::active);
  find_flat_cells();
  align_layers();
  align_columns(warn);
  leave_out_twisted(warn);
  weigh_pore_volumes(block, warn);
  read_rock(block);
  read_off_diagonals(block);
  survey(deck);
  if (const std::vector<double> &ntg = fields["ntg"];
      std::any_of(ntg.begin(), ntg.end(), [](const double share) { return share != 1; }))
    net_to_gross = ntg;
}

CellShape DeckGrid::shape(const std::uint64_t cell) const {
  const Deck::Size index = index_of(cell, geometry.size);
  std::array<Coordinates, 8> corners;
  for (unsigned int v = 0; v < 8; ++v)
    corners[v ^ flips()] =
        geometry.on_pillar(index[0] + (v & 1), index[1] + (v >> 1 & 1), geometry.depths[cell][v]);
  return CellShape(corners);
}

void DeckGrid::find_flat_cells() {
  double sum = 0, count = 0;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell)
    if (states[cell] == State::active) {
      sum += mean_thickness(geometry.depths[cell]);
      ++count;
    }
  if (sum < 0)
    geometry.refuse("the cells' bottoms lie above their tops; depths must grow with k");
  tolerance = snap * sum / std::max(count, 1.);
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    const DeckGeometry::Depths &z = geometry.depths[cell];
    if (std::all_of(z.begin(), z.begin() + 4,
                    [&](const double &top) { return std::abs((&top)[4] - top) <= tolerance; }))
      states[cell] = State::flat;
  }
}

/// A corner takes the depth of the first that is near it on its pillar, in its layer.
void DeckGrid::align_layers() {
  const Deck::Size &n = geometry.size;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    const Deck::Size index = index_of(cell, n);
    for (unsigned int v = 0; v < 4 && states[cell] == State::active; ++v)
      // The cell in which that pillar is corner w comes first.
      for (unsigned int w = v + 1; w < 4; ++w) {
        const std::uint64_t i = index[0] + (v & 1) - (w & 1), j = index[1] + (v >> 1) - (w >> 1),
                            other = number_of({i, j, index[2]}, n);
        for (unsigned int level = 0;
             level < 8 && i < n[0] && j < n[1] && states[other] == State::active; level += 4)
          if (double &own = geometry.depths[cell][v + level];
              std::abs(own - geometry.depths[other][w + level]) <= tolerance)
            own = geometry.depths[other][w + level];
      }
  }
}

void DeckGrid::align_columns(const Warn &warn) {
  const std::uint64_t layer = geometry.size[0] * geometry.size[1];
  std::vector<std::array<double, 4>> floors(layer, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL});
  CellTally overlapping;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    if (states[cell] != State::active)
      continue;
    DeckGeometry::Depths &z = geometry.depths[cell];
    bool overlaps = false;
    for (unsigned int v = 0; v < 8; ++v) {
      double &floor = floors[cell % layer][v % 4];
      const bool is_pushed = z[v] < floor - tolerance && !geometry.is_block_centred;
      overlaps |= is_pushed;
      floor = z[v] = is_pushed || std::abs(z[v] - floor) <= tolerance ? floor : z[v];
    }
    if (overlaps)
      overlapping.add(cell);
    if (mean_thickness(z) == 0)
      states[cell] = State::flat;
  }
  overlapping.tell(geometry, "cells have corners above those before them, which are lowered", warn);
}

void DeckGrid::leave_out_twisted(const Warn &warn) {
  // Seen from above, with `mirrors` still false.
  std::vector<signed char> turns(states.size());
  double balance = 0;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell)
    if (states[cell] == State::active) {
      const CellShape own = shape(cell);
      const double area = cross(own.span(0), own.span(1))[2];
      turns[cell] = area * own.volume > 0 && std::abs(own.volume) < 1e200 ? (area > 0 ? 1 : -1) : 0;
      balance += turns[cell];
    }
  mirrors = balance < 0;
  CellTally twisted;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell)
    if (states[cell] == State::active && turns[cell] != (mirrors ? -1 : 1)) {
      states[cell] = State::inactive;
      twisted.add(cell);
    }
  twisted.tell(geometry, "cells without area, or turned over, are left out", warn);
}

void DeckGrid::survey(const Deck &deck) {
  boundaries = Box::boundaries(3);
  boundaries.add("inactive");
  boundaries.patches.push_back(std::vector(boundaries.patches[bare_patch]));
  bounds = {{{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}}};
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    is_pinched |= states[cell] == State::flat;
    if (states[cell] != State::active)
      continue;
    // By the first cell, the way that x and y run along i and j.
    for (unsigned int d = 0; n_active == 0 && d < 2; ++d)
      boundaries.is_reversed[d] = (shape(cell).span(d)[d] < 0) != (d == 1 && mirrors);
    ++n_active;
    const Deck::Size index = index_of(cell, geometry.size);
    const DeckGeometry::Depths &z = geometry.depths[cell];
    for (unsigned int v = 0; v < 8; ++v) {
      is_pinched |= z[v] == z[v ^ 4];
      const Coordinates point =
          geometry.on_pillar(index[0] + (v & 1), index[1] + (v >> 1 & 1), z[v]);
      for (unsigned int d = 0; d < 3; ++d) {
        bounds[0][d] = std::min(bounds[0][d], point[d]);
        bounds[1][d] = std::max(bounds[1][d], point[d]);
      }
    }
  }
  if (n_active == 0)
    throw InputError(deck.name + ": has no active cell with a pore volume and a permeability");
}
} // namespace robindd::internal
