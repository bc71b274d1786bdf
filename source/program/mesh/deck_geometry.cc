#include "mesh/deck_geometry.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
Deck::Size stated_size(const Deck &deck) {
  if (!deck.size)
    throw InputError(deck.name + ": has neither SPECGRID nor DIMENS, so its grid is not known");
  return *deck.size;
}

void require_set(const std::vector<double> &values, const std::size_t count, const Deck &deck,
                 const std::string &keyword) {
  const auto unset = std::find_if(values.begin(), values.begin() + count,
                                  [](const double x) { return !(std::abs(x) < 1e100); });
  if (unset != values.begin() + count)
    throw InputError(concat(deck[keyword].place, ": value ", unset - values.begin() + 1, " of ",
                            as_keyword(keyword), " is missing or too large"));
}

/// A keyword's values, which must be `count`. `fallback` stands for defaulted ones.
std::vector<double> values_of(const Deck &deck, const std::string &keyword,
                              const std::uint64_t count,
                              const std::optional<double> fallback = {}) {
  const Deck::Array &array = deck[keyword];
  if (array.values.total != count)
    throw InputError(!array.values.doubt.empty()
                         ? array.values.doubt
                         : concat(array.place, ": ", as_keyword(keyword), " has ",
                                  array.values.total, " values, and the grid needs ", count));
  std::vector<double> values = array.values.expand(0, count);
  if (fallback)
    std::replace_if(
        values.begin(), values.end(), [](const double x) { return std::isnan(x); }, *fallback);
  else
    require_set(values, count, deck, keyword);
  return values;
}

/// A keyword by cell, of which the layers below the first may be left out.
std::vector<double> by_layers(const Deck &deck, const std::string &keyword,
                              const std::uint64_t layer, const std::uint64_t count) {
  const Deck::Array &array = deck[keyword];
  if (array.values.total > count || array.values.total % layer != 0)
    throw InputError(concat(array.place, ": ", as_keyword(keyword), " has ", array.values.total,
                            " values for ", count, " cells"));
  std::vector<double> values = array.values.expand(0, count);
  require_set(values, layer, deck, keyword);
  return values;
}

/// The cells' sizes along an axis, by cell.
std::vector<double> sizes_along(const Deck &deck, const unsigned int axis) {
  const Deck::Size &n = *deck.size;
  const std::string keyword = std::string("d") + "xyz"[axis];
  const std::uint64_t layer = n[0] * n[1], stride = stride_of(axis, n);
  const bool is_vector = deck.has(keyword + "v") && !deck.has(keyword);
  const std::vector<double> given = is_vector ? values_of(deck, keyword + "v", n[axis])
                                              : by_layers(deck, keyword, layer, layer * n[2]);
  std::vector<double> sizes(layer * n[2]);
  for (std::uint64_t cell = 0; cell < sizes.size(); ++cell) {
    const std::uint64_t along = cell / stride % n[axis];
    sizes[cell] =
        is_vector ? given[along] : (std::isnan(given[cell]) ? sizes[cell - layer] : given[cell]);
    const char *fault = !(sizes[cell] > 0 || (axis == 2 && sizes[cell] == 0))
                            ? " is not positive"
                            : (axis < 2 && sizes[cell] != sizes[along * stride]
                                   ? " differs from its row's, so the cells do not fit together"
                                   : nullptr);
    if (fault != nullptr)
      throw InputError(concat(deck[is_vector ? keyword + "v" : keyword].place, ": ",
                              as_keyword(keyword), " of cell (", cell % n[0] + 1, ", ",
                              cell / n[0] % n[1] + 1, ", ", cell / layer + 1, ")", fault));
  }
  return sizes;
}

/// The unit that GRIDUNIT or MAPUNITS names, in metres.
double metres_of(const Deck &deck, const std::string &keyword, const double fallback) {
  if (deck.records_of(keyword).empty())
    return fallback;
  const std::string name =
      deck.records_of(keyword).back().word(0, {"metres", "meters", "feet", "cm"});
  return name == "feet" ? 0.3048 : (name == "cm" ? 0.01 : 1);
}
} // namespace

DeckBlock::DeckBlock(const Deck &deck, const CellBox &box)
    : deck(deck), whole(stated_size(deck)), box(box), size(size_of(box)) {}

std::vector<double> DeckBlock::operator()(const std::string &keyword, const double fallback) const {
  if (!deck.has(keyword))
    return std::vector<double>(n_cells(), fallback);
  const std::vector<double> all =
      values_of(deck, keyword, whole[0] * whole[1] * whole[2], fallback);
  std::vector<double> values;
  values.reserve(n_cells());
  for_cells_of(box, whole, [&](const std::uint64_t cell) { values.push_back(all[cell]); });
  return values;
}

DeckGeometry::DeckGeometry(const DeckBlock &block)
    : size(block.size), is_block_centred(!block.deck.has("coord") && !block.deck.has("zcorn") &&
                                         !block.deck.has("depthz")),
      box(block.box) {
  const Deck &deck = block.deck;
  deck.has("coord") || deck.has("zcorn") ? read_corner_points(block) : read_sizes(block);
  for (const char *keyword : {"dzv", "dz", "depthz", "tops", "zcorn"})
    place = deck.has(keyword) ? deck[keyword].place : place;
  put_on_map(deck);
}

void DeckGeometry::read_corner_points(const DeckBlock &block) {
  const auto [nx, ny, nz] = block.whole;
  const std::vector<double> coord = values_of(block.deck, "coord", 6 * (nx + 1) * (ny + 1)),
                            zcorn = values_of(block.deck, "zcorn", 8 * nx * ny * nz);
  for (std::uint64_t j = box[2] - 1; j <= box[3]; ++j)
    for (std::uint64_t i = box[0] - 1; i <= box[1]; ++i) {
      const double *ends = &coord[6 * (j * (nx + 1) + i)];
      const Coordinates top = {ends[0], ends[1], ends[2]},
                        line = Coordinates{ends[3], ends[4], ends[5]} - top;
      pillars.push_back({top, std::abs(line[2]) > 1e-100 ? 1 / line[2] * line : Coordinates{}});
    }
  depths.reserve(block.n_cells());
  for_cells_of(box, block.whole, [&, nx = nx, ny = ny](const std::uint64_t cell) {
    const auto [i, j, k] = index_of(cell, block.whole);
    Depths &own = depths.emplace_back();
    for (unsigned int v = 0; v < 8; ++v)
      own[v] =
          zcorn[((2 * k + (v >> 2)) * 2 * ny + 2 * j + (v >> 1 & 1)) * 2 * nx + 2 * i + (v & 1)];
  });
}

void DeckGeometry::read_sizes(const DeckBlock &block) {
  const Deck &deck = block.deck;
  const std::uint64_t nx = block.whole[0], ny = block.whole[1], layer = nx * ny;
  const std::vector<double> dx = sizes_along(deck, 0), dy = sizes_along(deck, 1),
                            dz = sizes_along(deck, 2);
  double y = 0;
  for (std::uint64_t j = 0; j <= box[3]; y += dy[std::min(j++, ny - 1) * nx]) {
    double x = 0;
    for (std::uint64_t i = 0; i <= box[1]; x += dx[std::min(i++, nx - 1)])
      if (i + 1 >= box[0] && j + 1 >= box[2])
        pillars.push_back({Coordinates{x, y, 0}, Coordinates{}});
  }

  const std::vector<double> surface = deck.has("depthz")
                                          ? values_of(deck, "depthz", (nx + 1) * (ny + 1))
                                          : std::vector<double>((nx + 1) * (ny + 1));
  std::vector<double> tops = deck.has("tops") && !deck.has("depthz")
                                 ? by_layers(deck, "tops", layer, dz.size())
                                 : std::vector<double>(layer);
  tops.resize(dz.size(), NAN);
  for (std::uint64_t cell = layer; cell < tops.size(); ++cell)
    tops[cell] = std::isnan(tops[cell]) ? tops[cell - layer] + dz[cell - layer] : tops[cell];
  for_cells_of(box, block.whole, [&](const std::uint64_t cell) {
    Depths &own = depths.emplace_back();
    for (unsigned int v = 0; v < 8; ++v)
      own[v] = surface[(cell / nx % ny + (v >> 1 & 1)) * (nx + 1) + cell % nx + (v & 1)] +
               (tops[cell] + (v < 4 ? 0 : dz[cell]));
    if (!(std::abs(own[7]) < 1e100))
      throw InputError(deck.name + ": TOPS or DZ is too large");
  });
}

void DeckGeometry::put_on_map(const Deck &deck) {
  const double own = DeckUnits::of(deck).metres, scale = metres_of(deck, "gridunit", own) / own;
  for (Depths &cell : depths)
    for (double &depth : cell)
      depth *= scale;
  for (auto &[top, slope] : pillars)
    top = scale * top;

  const std::vector<DeckRecord> &axes = deck.records_of("mapaxes"),
                                &grid = deck.records_of("gridunit");
  if (axes.empty() || (!grid.empty() && grid.back().word(1) == "map"))
    return;
  const auto point = [&](const unsigned int k) {
    return Coordinates{axes.back().number(2 * k), axes.back().number(2 * k + 1), 0};
  };
  const Coordinates x = unit(point(2) - point(1)), y = unit(point(0) - point(1)),
                    origin = metres_of(deck, "mapunits", scale * own) / own * point(1);
  if (!(std::abs(dot(x, y)) < 0.1 && length(origin) < 1e100))
    axes.back().refuse("the two axes of MAPAXES are not at a right angle");
  const auto turned = [&](const Coordinates &p) {
    return p[0] * x + p[1] * y + Coordinates{0, 0, p[2]};
  };
  for (auto &[top, slope] : pillars) {
    top = origin + turned(top);
    slope = turned(slope);
  }
}

std::string DeckGeometry::shown(const std::uint64_t cell) const {
  const auto [i, j, k] = index_of(cell, size);
  return concat("(", i + box[0], ", ", j + box[2], ", ", k + box[4], ")");
}
} // namespace robindd::internal
