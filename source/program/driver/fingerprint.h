#pragma once

#include "driver/problem.h"
#include "output/checkpoint.h"

namespace robindd::internal {
/// After the mesh is made. Files count by their contents, so they may move.
template <int dim>
Fingerprint fingerprint_of(const Parameters &parameters, const Problem<dim> &problem);
} // namespace robindd::internal
