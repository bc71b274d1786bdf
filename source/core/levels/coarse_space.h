#pragma once

#include "solver/interface_bases.h"

namespace robindd::internal {
/// The coarse problem with its matrices still to fill in: subdomains are its elements, and its
/// unknowns are those that the local problems do not eliminate, in their order. With `multipliers`
/// these are the corners and the multipliers; without, the primal unknowns and the corners.
ElementSystem make_coarse_space(const ElementSystem &fine, const SubdomainDoFMap &map,
                                const InterfaceBases &bases, bool multipliers);
} // namespace robindd::internal
