#pragma once

#include "flow/wells.h"
#include "polyhedra/mixed_context.h"

namespace robindd::internal {
/// Follows a steady flow from where it enters to where it leaves. The context gets the travel times
/// and the wells' zones by cell, each well's pore volume, and the rate from each injector to each
/// producer. The last two arguments are by cell, and `sources` may be empty. The first rank does
/// the work. Collective.
void trace(MixedContext &context, const FlowCells &cells, const Wells &wells,
           const std::vector<double> &sources, const std::vector<double> &pore_volumes);
} // namespace robindd::internal
