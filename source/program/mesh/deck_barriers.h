#pragma once

#include "mesh/deck_geometry.h"

namespace robindd::internal {
/// The keyword PINCH.
struct PinchRule {
  double thickness, widest_gap;
  /// Cells that MINPV removes are bridged however thick they are.
  bool bridges_thick_cells;
  /// The cells in between count by their resistance, or by their least MULTZ.
  bool sums_resistances, takes_least_multiplier;

  static std::optional<PinchRule> of(const Deck &deck);
};

/// All that scales the flow between two cells of a block: the multipliers of faces, faults and
/// regions.
class DeckBarriers {
public:
  DeckBarriers(const DeckBlock &block, const DeckGeometry &geometry);

  const std::optional<PinchRule> pinch;

  /// From cell a to a cell b that is further along the axis.
  double multiplier(std::uint64_t a, std::uint64_t b, unsigned int axis) const;

private:
  struct RegionRule {
    /// Negative for any region.
    long from, to;
    double factor;
    std::string axes;
    bool for_neighbours, for_others;
  };
  struct Regions {
    std::vector<double> of_cell;
    /// A later one replaces an earlier one for the same regions.
    std::vector<RegionRule> rules;
  };

  const Deck::Size size;
  const bool joins_only_neighbours;
  /// By axis: towards the rising index, the falling one, and the next cell alone. Empty if all
  /// are 1.
  std::array<std::array<std::vector<double>, 3>, 3> factors;
  std::map<std::string, Regions> regions;
  /// Of EDITNNC, by the lesser and the greater cell.
  std::map<std::pair<std::uint64_t, std::uint64_t>, double> pair_factors;
  /// Each cell's thickness over its PERMZ, if PINCH needs it.
  std::vector<double> resistances;

  void read_faults(const DeckBlock &block);
  void read_regions(const DeckBlock &block);
  void read_pairs(const DeckBlock &block);
  double factor(unsigned int axis, unsigned int kind, std::uint64_t cell) const {
    return factors[axis][kind].empty() ? 1 : factors[axis][kind][cell];
  }
  double across_pinch_out(std::uint64_t a, std::uint64_t b) const;
};
} // namespace robindd::internal
