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
  /// For the Schur complement.
  Number *schur;
  /// The pivots after so many are negative.
  std::size_t n_positive;
};

/// Replaces the panel by the L of L D L^T, where D has the signs of the pivots, with the diagonal
/// inverted. Writes the Schur complement.
template <typename Number>
void eliminate(const FrontParts<Number> &front);
} // namespace robindd::internal
