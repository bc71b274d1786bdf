#pragma once

#include "condensation/front_places.h"
#include <robindd/internal/simd.h>

namespace robindd::internal {
/// The numerical part of nested dissection, for one subdomain (Number is double) or for one in
/// each lane (Number is Lanes). The factor holds each front's columns of L, packed, with the
/// diagonal inverted. An object is the work space of one thread.
template <typename Number>
class Frontal {
public:
  using Subdomains = std::array<const Subdomain *, width<Number>>;

  /// Returns the packed Schur complement on the kept unknowns, valid until the next call.
  const Number *factorize(const DissectionPlan &plan, const ElementValues &elements,
                          const Subdomains &subdomains, Number *factor);

  /// Of the last factor: the most that a diagonal entry has exceeded its pivot by, which is a lower
  /// bound of the condition number. Infinite if floats lack the range for it.
  double condition(const DissectionPlan &plan, const Number *factor) const;

private:
  using Front = DissectionPlan::Front;

  BigVector<Number> leaf_space, stack_space, element_space, diagonal_space;
  std::vector<std::size_t> element_starts;
  FrontPlaces finder;

  // Of the present factorization.
  Number *stack = nullptr;
  /// The next of the plan's places, or null.
  const unsigned int *listed = nullptr;
  /// The fronts whose parent is still to come.
  std::vector<const Front *> waiting;

  template <typename Find>
  void add(const Number *values, std::size_t n, Number *part, std::size_t first, const Find &find);
  void add_children(const DissectionPlan &plan, const Front &f, DissectionPlan::Part part,
                    Number *to);
  void read_elements(const DissectionPlan &plan, const ElementValues &elements,
                     const Subdomains &subdomains);
};
} // namespace robindd::internal
