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
  const auto scale_by = [&](const std::vector<double> &factors) {
    std::transform(shares.begin(), shares.end(), factors.begin(), shares.begin(),
                   std::multiplies());
  };
  const bool has_porosity = deck.has("poro");
  if (has_porosity) {
    std::vector<double> porosities = block("poro", NAN);
    scale_by(porosities);
    fields["poro"] = std::move(porosities);
  } else if (deck.has("minpv") || deck.has("minporv") || deck.has("minpvv"))
    warn(deck.name + ": MINPV is not used, since the deck has no PORO");
  for (const std::string section : {"", Deck::edited})
    if (deck.has(section + "multpv"))
      scale_by(block(section + "multpv", 1));
  for (const DeckRecord &record : deck.records_of("multregp")) {
    if (!deck.has(record.regions(2)))
      record.refuse("MULTREGP needs the regions of " + as_keyword(record.regions(2)));
    const std::vector<double> regions = block(record.regions(2), 1);
    const double region = record.whole_number(0), factor = record.number(1);
    for (std::uint64_t cell = 0; cell < shares.size(); ++cell)
      shares[cell] *= regions[cell] == region ? factor : 1;
  }

  pore_volumes.resize(has_porosity ? states.size() : 0);
  const std::optional<PinchRule> &pinch = barriers.pinch;
  for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
    if (states[cell] != State::active)
      continue;
    if (shares[cell] < 0)
      throw InputError(concat(deck.name, ": PORO, NTG or MULTPV of the active cell ",
                              geometry.shown(cell), " is negative"));
    double volume = given[cell] / units.volume;
    if (std::isnan(volume) && (has_porosity || shares[cell] == 0))
      volume = shares[cell] * shape(cell).volume;
    if (std::isnan(volume) && limits[cell] > 0 && has_porosity)
      throw InputError(concat(deck["poro"].place, ": MINPV needs the PORO of the active cell ",
                              geometry.shown(cell)));
    if (volume == 0)
      states[cell] = State::inactive;
    else if (volume * units.volume < limits[cell])
      states[cell] = pinch && pinch->bridges_thick_cells ? State::bridged : State::inactive;
    else if (has_porosity)
      pore_volumes[cell] = volume;
  }
  for (std::uint64_t cell = 0; pinch && cell < states.size(); ++cell)
    if (states[cell] == State::inactive &&
        mean_thickness(geometry.depths[cell]) <= pinch->thickness)
      states[cell] = State::bridged;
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
