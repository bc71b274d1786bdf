#pragma once

#include "flexible/flexible_refinement.h"

namespace robindd::internal {
/// The constants of the field's components that the whole matrix leaves free, which its definite
/// part does not show. `pieces` are those of the field's elements. Refuses a constant that is free
/// in only one of the matrix and its transpose, since no load can then be checked. Collective.
std::vector<FreeMode> find_free_constants(FlexibleRefinement &matrix, const SymmetricSum &field,
                                          const Pieces &pieces, const Nodes &nodes,
                                          unsigned int n_components);
} // namespace robindd::internal
