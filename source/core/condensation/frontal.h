#pragma once

#include "condensation/front_places.h"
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

  /// Of the last factor: the most that a diagonal entry has exceeded its pivot by, which is a lower
  /// bound of the condition number. Infinite if floats lack the range for it.
  double condition(const DissectionPlan &plan, const Number *factor) const;

private:
  BigVector<Number> front_space, stack_space, element_space, diagonal_space;
  std::vector<std::size_t> element_starts;
  FrontPlaces finder;

  void read_elements(const DissectionPlan &plan, const ElementValues &elements,
                     const Subdomains &subdomains);
};
} // namespace robindd::internal
