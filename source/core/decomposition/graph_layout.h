#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// Centers for elements that came without: points whose distances are about the numbers of steps
/// from neighbour to neighbour. Connected sets, and ranks, lie apart. Collective.
BigVector<Center> lay_out_by_neighbors(const ElementPattern &pattern);
} // namespace robindd::internal
