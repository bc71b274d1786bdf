#pragma once

#include "base/ranks.h"

namespace robindd::internal {
/// An element's shape functions in terms of the unknowns that the constraints leave free.
struct ElementTerms {
  struct Term {
    unsigned int shape_function, slot;
    double weight;
  };
  /// Those of the free shape functions come first.
  std::vector<Term> terms;
  /// The index of each slot.
  std::vector<Index> dofs;

  struct Constrained {
    unsigned int shape_function;
    /// Both last for the round. The second is the sum of the sizes of its diagonal entries, to be
    /// added to.
    const double *value;
    double *diagonal;
  };
  std::vector<Constrained> constrained;
  /// Whether a free index comes twice.
  bool has_repeats = false;

  /// Each shape function is the slot of its number.
  bool is_plain() const { return constrained.empty() && !has_repeats; }
};
} // namespace robindd::internal
