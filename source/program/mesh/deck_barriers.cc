#include "mesh/deck_barriers.h"

#include <fnmatch.h>

#include <algorithm>

namespace robindd::internal {
namespace {
enum Direction : unsigned int { rising, falling, next_cell };

double factor_in(const DeckRecord &record, const std::size_t item) {
  const double factor = record.number(item, 1);
  if (factor < 0)
    record.refuse("a multiplier of " + as_keyword(record.keyword) + " is negative");
  return factor;
}

/// By fault: the last factor of GRID times the last of EDIT.
std::map<std::string, double> fault_factors(const Deck &deck) {
  std::map<std::string, double> products;
  for (const DeckRecord &record : deck.records_of("faults"))
    products[record.text(0)] = 1;
  for (const std::string section : {"", Deck::edited}) {
    std::map<std::string, double> last;
    for (const DeckRecord &record : deck.records_of(section + "multflt")) {
      bool is_known = false;
      for (const auto &[name, product] : products)
        // Eclipse keeps eight letters of a name.
        if (fnmatch(record.text(0).c_str(), name.c_str(), 0) == 0 || record.text(0) == name ||
            record.text(0) == name.substr(0, 8)) {
          last[name] = factor_in(record, 1);
          is_known = true;
        }
      if (!is_known && factor_in(record, 1) != 1)
        record.refuse("MULTFLT names " + quote(record.text(0)) + ", which FAULTS does not have");
    }
    for (const auto &[name, factor] : last)
      products[name] *= factor;
  }
  return products;
}
} // namespace

std::optional<PinchRule> PinchRule::of(const Deck &deck) {
  if (deck.records_of("pinch").empty())
    return deck.has("pinchout") ? std::optional(PinchRule{0.001, HUGE_VAL, true, false, false})
                                : std::nullopt;
  const DeckRecord &record = deck.records_of("pinch").back();
  return PinchRule{record.number(0, 0.001), record.number(2, HUGE_VAL),
                   record.word(1, {"gap", "nogap"}) == "gap",
                   record.word(3, {"topbot", "all"}) == "all",
                   record.word(4, {"top", "all"}) == "all"};
}

DeckBarriers::DeckBarriers(const DeckBlock &block, const DeckGeometry &geometry)
    : pinch(PinchRule::of(block.deck)), size(block.size),
      joins_only_neighbours(block.deck.has("nonnc")) {
  const Deck &deck = block.deck;
  const auto read = [&](const std::string &keyword, std::vector<double> &product) {
    if (!deck.has(keyword))
      return;
    const std::vector<double> values = block(keyword, 1);
    product.resize(values.size(), 1.);
    for (std::uint64_t cell = 0; cell < values.size(); ++cell)
      if (product[cell] *= values[cell]; !(product[cell] >= 0 && product[cell] < 1e100))
        throw InputError(concat(deck[keyword].place, ": ", as_keyword(keyword), " of cell ",
                                geometry.shown(cell), " is negative or too large"));
  };
  for (unsigned int axis = 0; axis < 3; ++axis) {
    for (const char *section : {"", Deck::edited}) {
      read(concat(section, "mult", "xyz"[axis]), factors[axis][rising]);
      read(concat(section, "mult", "xyz"[axis], "-"), factors[axis][falling]);
    }
    read(concat("tran", "xyz"[axis]), factors[axis][next_cell]);
  }
  read_faults(block);
  read_regions(block);
  read_pairs(block);

  if (pinch && pinch->sums_resistances)
    resistances = block(deck.has("permz") ? "permz" : "permx", 1);
  for (std::uint64_t cell = 0; cell < resistances.size(); ++cell)
    resistances[cell] = resistances[cell] > 0
                            ? std::abs(mean_thickness(geometry.depths[cell])) / resistances[cell]
                            : HUGE_VAL;
}

void DeckBarriers::read_faults(const DeckBlock &block) {
  const std::map<std::string, double> products = fault_factors(block.deck);
  for (const DeckRecord &record : block.deck.records_of("faults")) {
    const double product = products.at(record.text(0));
    if (product == 1)
      continue;
    const std::string face = record.word(7);
    const std::size_t letter = std::string_view("xyzijk").find(face.substr(0, 1));
    if (face.empty() || letter == face.npos ||
        (face.size() > 1 && face.substr(1) != "+" && face.substr(1) != "-"))
      record.refuse("the face " + quote(record.text(7)) +
                    " of FAULTS is not X, Y or Z, or I, J or K, with or without a sign");
    std::vector<double> &values = factors[letter % 3][face.back() == '-' ? falling : rising];
    values.resize(block.n_cells(), 1.);
    CellBox box = record.box(1, block.whole).value_or(whole_box(block.whole));
    for (unsigned int d = 0; d < 6; d += 2) {
      const std::uint64_t first = block.box[d], last = std::min(box[d + 1], block.box[d + 1]);
      box[d] = std::max(box[d], first) - first + 1;
      box[d + 1] = last >= first ? last - first + 1 : 0;
    }
    for_cells_of(box, size, [&](const std::uint64_t cell) { values[cell] *= product; });
  }
}

void DeckBarriers::read_regions(const DeckBlock &block) {
  std::string name = "multnum";
  for (const DeckRecord &record : block.deck.records_of("multregt")) {
    name = record.has(5) ? record.regions(5) : name;
    if (!block.deck.has(name))
      record.refuse("MULTREGT needs the regions of " + as_keyword(name) + " in the GRID section");
    Regions &own = regions[name];
    if (own.of_cell.empty())
      own.of_cell = block(name, 1);
    const std::string which = record.word(4, {"all", "nnc", "nonnc", "noaqunnc"});
    own.rules.push_back({record.whole_number(0, -1), record.whole_number(1, -1),
                         factor_in(record, 2),
                         record.word(3, {"xyz", "x", "y", "z", "xy", "xz", "yz"}), which != "nnc",
                         which != "nonnc"});
  }
}

void DeckBarriers::read_pairs(const DeckBlock &block) {
  for (const DeckRecord &record : block.deck.records_of("editnnc")) {
    std::array<Deck::Size, 2> ends = {};
    bool is_inside = true;
    for (unsigned int item = 0; item < 6; ++item) {
      const std::uint64_t index = record.whole_number(item), d = item % 3;
      if (index < 1 || index > block.whole[d])
        record.refuse("a cell of EDITNNC lies outside the grid");
      is_inside &= index >= block.box[2 * d] && index <= block.box[2 * d + 1];
      ends[item / 3][d] = index - block.box[2 * d];
    }
    if (is_inside)
      pair_factors.try_emplace(std::minmax({number_of(ends[0], size), number_of(ends[1], size)}), 1)
          .first->second *= factor_in(record, 6);
  }
}

double DeckBarriers::across_pinch_out(const std::uint64_t a, const std::uint64_t b) const {
  const std::uint64_t layer = size[0] * size[1];
  double least = HUGE_VAL, sum = 0;
  for (std::uint64_t cell = a; cell < b; cell += layer) {
    const double own = factor(2, rising, cell) * factor(2, falling, cell + layer);
    least = std::min(least, own);
    if (pinch->sums_resistances)
      sum += own > 0 ? (resistances[cell] + resistances[cell + layer]) / own : HUGE_VAL;
  }
  if (!pinch->sums_resistances)
    return least;
  return sum < HUGE_VAL ? (resistances[a] + resistances[b]) / sum : 0;
}

double DeckBarriers::multiplier(const std::uint64_t a, const std::uint64_t b,
                                const unsigned int axis) const {
  const bool are_neighbours = b - a == stride_of(axis, size);
  if (!are_neighbours && joins_only_neighbours)
    return 0;
  double product = axis == 2 && !are_neighbours && pinch &&
                           (pinch->sums_resistances || pinch->takes_least_multiplier)
                       ? across_pinch_out(a, b)
                       : factor(axis, rising, a) * factor(axis, falling, b);
  if (are_neighbours)
    product *= factor(axis, next_cell, a);
  else if (const auto pair = pair_factors.find(std::minmax({a, b})); pair != pair_factors.end())
    product *= pair->second;

  for (const auto &[name, set] : regions) {
    const auto apply = [&, &rules = set.rules](const double from, const double to) {
      const auto joins = [&](const long first, const long second) {
        // "Any region" is any other.
        return (first == from || (first < 0 && from != to)) &&
               (second == to || (second < 0 && from != to));
      };
      const auto rule = std::find_if(rules.rbegin(), rules.rend(), [&](const RegionRule &r) {
        return joins(r.from, r.to) || joins(r.to, r.from);
      });
      if (rule != rules.rend() && rule->axes.find("xyz"[axis]) != std::string::npos &&
          (are_neighbours ? rule->for_neighbours : rule->for_others))
        product *= rule->factor;
    };
    // A rule from a region to itself holds within it and all round it.
    apply(set.of_cell[a], set.of_cell[a]);
    if (set.of_cell[a] != set.of_cell[b]) {
      apply(set.of_cell[b], set.of_cell[b]);
      apply(set.of_cell[a], set.of_cell[b]);
    }
  }
  return product;
}
} // namespace robindd::internal
