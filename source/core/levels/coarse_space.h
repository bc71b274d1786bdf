#pragma once

#include "interfaces/interface_bases.h"
#include "levels/level_analysis.h"

namespace robindd::internal {
/// The coarse problem's indices: subdomains are its elements, and its unknowns are those that the
/// local problems do not eliminate, in their order. With multipliers these are the corners and the
/// multipliers; without, the primal unknowns and the corners.
ElementPattern make_coarse_pattern(const LevelAnalysis &level, const InterfaceBases &bases,
                                   ConstraintForm form);

/// Gives the coarse unknowns the weights c^T T for a next level, and the roles that follow from
/// them.
void carry_weights(const LevelAnalysis &level, const InterfaceBases &bases,
                   const BoundaryWeights &weights, ElementPattern &pattern, ElementValues &values);
} // namespace robindd::internal
