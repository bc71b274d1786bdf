#pragma once

#include "mesh/deck_grid.h"
#include "wells/well_plan.h"

namespace robindd::internal {
struct DeckWishes {
  /// With none, all wells that are open.
  std::vector<std::string> names;
  /// Whether the wells get the deck's targets. If not, a shut one is taken with a warning.
  bool takes_targets;
  /// The run's, to be held against the deck's.
  double viscosity;
  Warn warn;
};

/// The wells as they are at the first time step, in the order of WELSPECS.
std::vector<WellPlan> read_deck_wells(const DeckGrid &grid, const DeckWishes &wishes);
} // namespace robindd::internal
