#include "mesh/deck_geometry.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
Deck::Size size_of(const Deck &deck) {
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
  const std::uint64_t layer = n[0] * n[1], stride = axis == 0 ? 1 : (axis == 1 ? n[0] : layer);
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
} // namespace

std::vector<double> values_of(const Deck &deck, const std::string &keyword,
                              const std::uint64_t count, const std::optional<double> fallback) {
  if (fallback && !deck.has(keyword))
    return std::vector<double>(count, *fallback);
  const Deck::Array &array = deck[keyword];
  if (array.values.total != count)
    throw InputError(concat(array.place, ": ", as_keyword(keyword), " has ", array.values.total,
                            " values, and the grid needs ", count));
  std::vector<double> values = array.values.expand(0, count);
  if (fallback)
    std::replace_if(
        values.begin(), values.end(), [](const double x) { return std::isnan(x); }, *fallback);
  else
    require_set(values, count, deck, keyword);
  return values;
}

DeckGeometry::DeckGeometry(const Deck &deck) : size(size_of(deck)) {
  if (!deck.has("coord") && !deck.has("zcorn")) {
    read_blocks(deck);
    return;
  }
  pillars = values_of(deck, "coord", 6 * (size[0] + 1) * (size[1] + 1));
  depths = values_of(deck, "zcorn", 8 * size[0] * size[1] * size[2]);
}

void DeckGeometry::read_blocks(const Deck &deck) {
  const auto [nx, ny, nz] = size;
  const std::vector<double> dx = sizes_along(deck, 0), dy = sizes_along(deck, 1),
                            dz = sizes_along(deck, 2);
  double y = 0;
  for (std::uint64_t j = 0; j <= ny; y += dy[std::min(j++, ny - 1) * nx]) {
    double x = 0;
    for (std::uint64_t i = 0; i <= nx; x += dx[std::min(i++, nx - 1)])
      pillars.insert(pillars.end(), {x, y, 0, x, y, 1});
  }

  std::vector<double> tops =
      deck.has("tops") ? by_layers(deck, "tops", nx * ny, dz.size()) : std::vector<double>(nx * ny);
  tops.resize(dz.size(), NAN);
  for (std::uint64_t cell = nx * ny; cell < tops.size(); ++cell)
    tops[cell] = std::isnan(tops[cell]) ? tops[cell - nx * ny] + dz[cell - nx * ny] : tops[cell];
  depths.resize(8 * tops.size());
  for (std::uint64_t corner = 0; corner < depths.size(); ++corner) {
    const std::uint64_t level = corner / (4 * nx * ny),
                        cell = (level / 2 * ny + corner / (2 * nx) % (2 * ny) / 2) * nx +
                               corner % (2 * nx) / 2;
    depths[corner] = tops[cell] + (level % 2 == 0 ? 0 : dz[cell]);
  }
}

Coordinates DeckGeometry::on_pillar(const std::uint64_t i, const std::uint64_t j,
                                    const double depth) const {
  const double *top = &pillars[6 * (j * (size[0] + 1) + i)], *bottom = top + 3;
  const double share = bottom[2] != top[2] ? (depth - top[2]) / (bottom[2] - top[2]) : 0;
  return {top[0] + share * (bottom[0] - top[0]), top[1] + share * (bottom[1] - top[1]), -depth};
}
} // namespace robindd::internal
