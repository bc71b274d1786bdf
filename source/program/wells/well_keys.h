#pragma once

#include "wells/well_plan.h"

#include <robindd/input.h>

namespace robindd::internal {
/// Those of the section Wells.
std::vector<Key> well_keys();

/// The wells that they describe, with the table or the deck that they name.
template <int dim>
std::vector<WellPlan> read_wells(const Input<dim> &input);
} // namespace robindd::internal
