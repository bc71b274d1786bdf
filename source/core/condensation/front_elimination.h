#pragma once

#include <cstddef>

namespace robindd::internal {
/// A packed front of size m with p pivots, in its parts.
template <typename Number>
struct FrontParts {
  std::size_t m, p;
  /// The first p columns.
  Number *panel;
  /// The others, or null for zeros.
  const Number *rest;
  /// For the Schur complement. It may be `rest`.
  Number *schur;
  /// The pivots' block is negative definite.
  bool negative;
};

/// Replaces the panel by the Cholesky factor of it or of its negative, with the diagonal inverted,
/// and writes the Schur complement.
template <typename Number>
void eliminate(const FrontParts<Number> &front);
} // namespace robindd::internal
