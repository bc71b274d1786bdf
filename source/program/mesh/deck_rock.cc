// The part of DeckGrid that reads the rock, and leaves out the cells that hold or pass no fluid.
#include "mesh/deck_grid.h"

#include <algorithm>

namespace robindd::internal {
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
    if (!deck.has(record.regions(2)))
      record.refuse("MULTREGP needs the regions of " + as_keyword(record.regions(2)));
    const std::vector<double> regions = block(record.regions(2), 1);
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
    if (state == State::active && std::isnan(volume) && limits[cell] > 0 && deck.has("poro"))
      throw InputError(concat(deck["poro"].place, ": MINPV needs the PORO of the active cell ",
                              geometry.shown(cell)));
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
} // namespace robindd::internal
