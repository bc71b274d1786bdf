#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// Takes the product of the first `n_elements` matrices with x from r. Both vectors have the
/// pattern's owned and ghost entries.
void subtract_product(const ElementPattern &pattern, const ElementValues &values,
                      std::size_t n_elements, const double *x, double *r);
} // namespace robindd::internal
