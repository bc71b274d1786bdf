#include "flow/coarse_deck.h"

#include <iomanip>

namespace robindd::internal {
namespace {
/// In lines that are short enough for Eclipse.
void write_keyword(std::ostream &out, const char *keyword, const std::vector<double> &values) {
  out << keyword;
  for (std::size_t k = 0; k < values.size(); ++k)
    out << (k % 6 == 0 ? "\n " : " ") << values[k] + 0.;
  out << " /\n\n";
}
} // namespace

CellBox CoarseDeck::box(const std::uint64_t block) const {
  const Deck::Size index = index_of(block, size);
  CellBox cells = {};
  for (unsigned int d = 0; d < 3; ++d) {
    cells[2 * d] = start(d, index[d]) + 1;
    cells[2 * d + 1] = start(d, index[d] + 1);
  }
  return cells;
}

bool CoarseDeck::loses_multipliers() const {
  const Deck::Size &n = fine.geometry.size;
  bool loses = false;
  for (unsigned int d = 0; d < 3; ++d)
    for (std::uint64_t block = 1; block < size[d]; ++block) {
      CellBox wall = whole_box(n);
      wall[2 * d] = wall[2 * d + 1] = start(d, block);
      for_cells_of(wall, n, [&](const std::uint64_t cell) {
        loses |= fine.barriers.multiplier(cell, cell + stride_of(d, n), d) != 1;
      });
    }
  return loses;
}

/// A block's corners are those of the fine cells there, so a fault between blocks stays one.
std::vector<DeckGeometry::Depths> CoarseDeck::find_depths() const {
  std::vector<DeckGeometry::Depths> depths(n_blocks());
  const std::uint64_t layer = size[0] * size[1];
  for (std::uint64_t block = 0; block < depths.size(); ++block) {
    const CellBox cells = box(block);
    for (unsigned int v = 0; v < 8; ++v) {
      const Deck::Size corner = {cells[v & 1] - 1, cells[2 + (v >> 1 & 1)] - 1,
                                 cells[4 + (v >> 2)] - 1};
      const double depth = fine.geometry.depths[number_of(corner, fine.geometry.size)][v];
      // Inactive cells may lie anywhere.
      const double above =
          v >= 4 ? depths[block][v - 4] : (block >= layer ? depths[block - layer][v + 4] : depth);
      depths[block][v] = std::max(depth, above);
    }
  }
  if (fine.joins_by_index)
    close_steps(depths);
  return depths;
}

void CoarseDeck::close_steps(std::vector<DeckGeometry::Depths> &depths) const {
  const Deck::Size nodes = {size[0] + 1, size[1] + 1, 2 * size[2]};
  std::vector<double> sums(nodes[0] * nodes[1] * nodes[2]), counts(sums.size());
  for (const bool is_summed : {false, true})
    for (std::uint64_t block = 0; block < depths.size(); ++block)
      for (unsigned int v = 0; v < 8; ++v) {
        const auto [i, j, k] = index_of(block, size);
        const std::uint64_t node =
            number_of({i + (v & 1), j + (v >> 1 & 1), 2 * k + (v >> 2)}, nodes);
        if (is_summed)
          depths[block][v] = sums[node] / counts[node];
        else {
          sums[node] += depths[block][v];
          ++counts[node];
        }
      }
}

std::string CoarseDeck::write(const std::vector<double> &blocks) const {
  const std::vector<DeckGeometry::Depths> depths = find_depths();
  std::vector<double> coord, zcorn(8 * depths.size()), active, porosities;
  std::array<std::vector<double>, 3> permeabilities;
  for (std::uint64_t j = 0; j <= size[1]; ++j)
    for (std::uint64_t i = 0; i <= size[0]; ++i)
      for (const double depth : {-fine.bounds[1][2], -fine.bounds[0][2]}) {
        const Coordinates point = fine.geometry.on_pillar(start(0, i), start(1, j), depth);
        coord.insert(coord.end(), {point[0], point[1], depth});
      }
  for (std::uint64_t block = 0; block < depths.size(); ++block) {
    const auto [i, j, k] = index_of(block, size);
    std::array<Coordinates, 8> corners;
    for (unsigned int v = 0; v < 8; ++v) {
      const Deck::Size place = {2 * i + (v & 1), 2 * j + (v >> 1 & 1), 2 * k + (v >> 2)};
      zcorn[number_of(place, {2 * size[0], 2 * size[1], 1})] = depths[block][v];
      corners[v] = fine.geometry.on_pillar(start(0, i + (v & 1)), start(1, j + (v >> 1 & 1)),
                                           depths[block][v]);
    }
    const double *own = &blocks[per_block * block], volume = std::abs(CellShape(corners).volume);
    for (unsigned int d = 0; d < 3; ++d)
      permeabilities[d].push_back(own[d]);
    active.push_back(own[3] > 0 && volume > 0 ? 1 : 0);
    // The block keeps the pore volume of its cells, though its shape is only near theirs.
    porosities.push_back(volume > 0 ? own[3] / volume : 0);
  }

  std::ostringstream out;
  out << "-- Upscaled by robindd. The porosity and the permeabilities include the net-to-gross "
         "ratio.\n\n"
      << "SPECGRID\n " << size[0] << ' ' << size[1] << ' ' << size[2] << " 1 F /\n\n"
      << "GRIDUNIT\n " << fine.units.length << " /\n\n"
      << std::setprecision(12);
  if (fine.barriers.pinch)
    write_keyword(out, "PINCH", {fine.barriers.pinch->thickness});
  write_keyword(out, "COORD", coord);
  write_keyword(out, "ZCORN", zcorn);
  write_keyword(out, "ACTNUM", active);
  out << std::setprecision(8);
  for (unsigned int d = 0; d < 3; ++d)
    write_keyword(out, concat("PERM", "XYZ"[d]).c_str(), permeabilities[d]);
  write_keyword(out, "PORO", porosities);
  return out.str();
}
} // namespace robindd::internal
