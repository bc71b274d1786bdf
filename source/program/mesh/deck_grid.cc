#include "mesh/deck_grid.h"

#include "input/deck_editor.h"
#include "mesh/box.h"

#include <algorithm>

namespace robindd::internal {
namespace {
using State = DeckGrid::State;

/// The tolerance, as a part of the mean layer's thickness.
constexpr double snap = 1e-5;

/// Counts cells, for one warning about them all.
struct Tally {
  std::uint64_t count = 0, first = 0;

  void add(const std::uint64_t cell) { first = count++ == 0 ? cell : first; }
  void tell(const DeckGeometry &geometry, const char *what, const Warn &warn) const {
    if (count > 0)
      warn(geometry.message(
          concat(what, " (", count, " in all, such as ", geometry.shown(first), ")")));
  }
};
} // namespace

DeckGrid::DeckGrid(const DeckBlock &block, const Warn &warn)
    : units(DeckUnits::of(block.deck)), geometry(block), barriers(block, geometry),
      joins_by_index(geometry.is_block_centred && !block.deck.has("newtran")) {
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
  Tally overlapping;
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
  Tally twisted;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell)
    if (states[cell] == State::active && turns[cell] != (mirrors ? -1 : 1)) {
      states[cell] = State::inactive;
      twisted.add(cell);
    }
  twisted.tell(geometry, "cells without area, or turned over, are left out", warn);
}

void DeckGrid::weigh_pore_volumes(const DeckBlock &block, const Warn &warn) {
  const Deck &deck = block.deck;
  double least = 0;
  for (const char *keyword : {"minporv", "minpv"})
    for (const DeckRecord &record : deck.records_of(keyword))
      least = record.number(0, 1e-6);
  const std::vector<double> limits = block("minpvv", least), given = block("porv", NAN);
  std::vector<double> shares = fields["ntg"] = block("ntg", 1);
  if (deck.has("poro"))
    fields["poro"] = block("poro", NAN);
  else if (deck.has("minpv") || deck.has("minporv") || deck.has("minpvv"))
    warn(deck.name + ": MINPV is not used, since the deck has no PORO");
  for (const std::string keyword : {"poro", "multpv", "edit multpv"})
    if (deck.has(keyword))
      std::transform(shares.begin(), shares.end(),
                     block(keyword, keyword == "poro" ? NAN : 1).begin(), shares.begin(),
                     std::multiplies());
  for (const DeckRecord &record : deck.records_of("multregp")) {
    const std::vector<double> regions = block(regions_named(record, 2), 1);
    const double region = record.whole_number(0), factor = record.number(1);
    for (std::uint64_t cell = 0; cell < shares.size(); ++cell)
      shares[cell] *= regions[cell] == region ? factor : 1;
  }

  pore_volumes.resize(deck.has("poro") ? states.size() : 0);
  const std::optional<PinchRule> &pinch = barriers.pinch;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    State &state = states[cell];
    const bool is_thin = pinch && mean_thickness(geometry.depths[cell]) <= pinch->thickness;
    if (state == State::active && shares[cell] < 0)
      throw InputError(concat(deck.name, ": PORO, NTG or MULTPV of the active cell ",
                              geometry.shown(cell), " is negative"));
    double volume = given[cell] / units.volume;
    if (state == State::active && std::isnan(volume) && (deck.has("poro") || shares[cell] == 0))
      volume = shares[cell] * shape(cell).volume;
    if (state == State::active && volume == 0)
      state = State::inactive;
    if (state == State::active && volume * units.volume < limits[cell])
      state = pinch && pinch->bridges_thick_cells ? State::bridged : State::inactive;
    if (state == State::inactive && is_thin)
      state = State::bridged;
    if (state == State::active && !pore_volumes.empty())
      pore_volumes[cell] = volume;
  }
}

void DeckGrid::read_rock(const DeckBlock &block) {
  const Deck &deck = block.deck;
  for (const char *keyword : {"permx", "permy", "permz"})
    if (deck.has(keyword))
      fields[keyword] = block(keyword, NAN);
    else if (deck.has("permx"))
      fields[keyword] = fields["permx"];
  if (!deck.has("permx"))
    return;

  const std::array<std::vector<double> *, 3> along = {&fields["permx"], &fields["permy"],
                                                      &fields["permz"]};
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    unsigned int closed = 0;
    double largest = 0;
    for (unsigned int d = 0; d < 3 && states[cell] == State::active; ++d) {
      const double value = (*along[d])[cell];
      if (!(value >= 0)) {
        const std::string keyword = concat("perm", "xyz"[d]);
        throw InputError(concat(deck[deck.has(keyword) ? keyword : "permx"].place, ": ",
                                as_keyword(keyword), " of the active cell ", geometry.shown(cell),
                                " is missing or negative"));
      }
      closed |= value > 0 ? 0 : 1 << d;
      largest = std::max(largest, value);
    }
    if (closed == 7)
      states[cell] = State::inactive;
    if (closed == 0 || closed == 7)
      continue;
    closed_axes.resize(states.size());
    closed_axes[cell] = closed;
    for (std::vector<double> *values : along)
      (*values)[cell] = (*values)[cell] > 0 ? (*values)[cell] : largest;
  }
}

void DeckGrid::read_off_diagonals(const DeckBlock &block) {
  const Deck &deck = block.deck;
  const std::pair<const char *, unsigned int> keywords[] = {
      {"permyz", 0}, {"permzx", 1}, {"permxz", 1}, {"permxy", 2}};
  for (const auto &[keyword, d] : keywords)
    if (deck.has("permx") && deck.has(keyword) && !deck[keyword].values.are_all(0)) {
      off_diagonals.resize(states.size());
      const std::vector<double> values = block(keyword, 0);
      for (std::uint64_t cell = 0; cell < states.size(); ++cell)
        off_diagonals[cell][d] = values[cell];
    }
  for (std::uint64_t cell = 0; cell < off_diagonals.size(); ++cell) {
    auto &[yz, zx, xy] = off_diagonals[cell];
    const double xx = fields["permx"][cell], yy = fields["permy"][cell], ntg = fields["ntg"][cell];
    if (states[cell] == State::active &&
        !(xx * yy > xy * xy &&
          determinant({{{xx, xy, zx}, {xy, yy, yz}, {zx, yz, fields["permz"][cell]}}}) > 0))
      throw InputError(concat(deck.name,
                              ": with PERMXY, PERMYZ and PERMZX, the permeability of cell ",
                              geometry.shown(cell), " is not positive definite"));
    off_diagonals[cell] = {std::sqrt(ntg) * yz, std::sqrt(ntg) * zx, ntg * xy};
  }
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

BlockFrame DeckGrid::frame(const CellBox &box) const {
  BlockFrame frame;
  frame.volume = 0;
  std::array<Coordinates, 6> moments = {};
  std::array<double, 6> areas = {};
  const Coordinates origin = bounds[0];
  const auto add_side = [&](const CellShape &own, const unsigned int axis, const bool rising) {
    const CellShape::Side &side =
        own.sides[2 * axis + (rising != bool(flips() >> axis & 1) ? 1 : 0)];
    areas[2 * axis + (rising ? 1 : 0)] += length(side.area);
    moments[2 * axis + (rising ? 1 : 0)] +=
        length(side.area) * (own.origin - origin + side.centroid);
  };
  for (std::uint64_t j = box[2] - 1; j < box[3]; ++j)
    for (std::uint64_t i = box[0] - 1; i < box[1]; ++i) {
      std::optional<CellShape> own;
      for (std::uint64_t k = box[4] - 1; k < box[5]; ++k) {
        const std::uint64_t cell = number_of({i, j, k}, geometry.size);
        if (states[cell] == State::flat)
          continue;
        if (const bool is_first = !own; own = shape(cell), is_first)
          add_side(*own, 2, false);
        frame.volume += std::abs(own->volume);
        for (unsigned int end = 0; end < 4; ++end)
          if ((end < 2 ? i : j) + 1 == box[end])
            add_side(*own, end / 2, end % 2 == 1);
      }
      if (own)
        add_side(*own, 2, true);
    }

  // An end without area, as where the layers thin out, lets nothing through.
  for (unsigned int d = 0; d < 3; ++d)
    if (areas[2 * d] > 0 && areas[2 * d + 1] > 0)
      frame.edges[d] = (d == 2 ? -1 : 1) * (1 / areas[2 * d + 1] * moments[2 * d + 1] -
                                            1 / areas[2 * d] * moments[2 * d]);
  if (length(cross(frame.edges[0], frame.edges[1])) > 0)
    frame.axes = orthonormal(frame.edges[0], frame.edges[1]);
  frame.axes[2] = (frame.axes[2][2] < 0 ? -1 : 1) * frame.axes[2];
  return frame;
}
} // namespace robindd::internal
