#pragma once

#include "condensation/dissection_plan.h"
#include <robindd/internal/simd.h>

namespace robindd::internal {
/// The numerical part of nested dissection, for one subdomain (Number is double) or for one in
/// each lane (Number is Lanes). The factor holds each front's Cholesky columns, packed, with the
/// diagonal inverted. An object is the work space of one thread.
template <typename Number>
class Frontal {
public:
  using Subdomains = std::array<const Subdomain *, width<Number>>;

  /// Returns the packed Schur complement on the kept unknowns, valid until the next call.
  Number *factorize(const DissectionPlan &plan, const ElementValues &elements,
                    const Subdomains &subdomains, Number *factor);

  /// Eliminates the interior from the load x, in place. Returns the energy of the interior part.
  double forward(const DissectionPlan &plan, const Number *factor, Number *x);
  /// Given x from `forward()` with the solution on the kept unknowns, completes the solution.
  void backward(const DissectionPlan &plan, const Number *factor, Number *x);

private:
  BigVector<Number> front_space, stack_space, element_space;
  std::vector<unsigned int> position, places;
  std::vector<std::size_t> element_starts;

  void read_elements(const ElementValues &elements, const Subdomains &subdomains);
};
} // namespace robindd::internal
