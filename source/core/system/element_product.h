#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// Takes the product of the first `n_elements` matrices with x from r. Both vectors have the
/// pattern's owned and ghost entries.
void subtract_product(const ElementPattern &pattern, const ElementValues &values,
                      std::size_t n_elements, const double *x, double *r);

/// Runs a product that needs ghost entries on vectors that have none. One rank needs no copies.
class GhostedProduct {
public:
  /// `product(in, out)` takes its product with `in` from `out`. Collective.
  void subtract(const Partitioner &layout, const double *x, double *r,
                const std::function<void(const double *, double *)> &product);

private:
  BigVector<double> in, out;
};
} // namespace robindd::internal
