#pragma once

#include "mixed/torn_fluxes.h"

namespace robindd::internal {
/// Parts of the rock whose links to all that holds a pressure are so weak, against those inside,
/// that rounding in the multipliers' matrix hides them.
struct Lenses {
  Lenses() = default;
  /// Of very many, it takes only the large ones. The junctions' conductances must be in the cells.
  /// Collective.
  Lenses(const MixedCells &cells, const TornFluxes &torn);

  unsigned int count = 0;
  /// `invalid` for a cell in none. Empty if there are none.
  std::vector<unsigned int> of_cell;

  /// Holds one multiplier of each lens to zero, which makes their matrix regular.
  void add_springs(const TornFluxes &torn, ElementValues &elements) const;

private:
  struct Spring {
    std::size_t cell;
    unsigned int multiplier;
    double conductance;
  };
  std::vector<Spring> springs;

  /// Adds those that links of at least this conductance connect.
  void search(const MixedCells &cells, const TornFluxes &torn, double threshold, double all_cells);
};
} // namespace robindd::internal
