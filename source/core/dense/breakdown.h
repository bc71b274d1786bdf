#pragma once

#include <robindd/exceptions.h>

namespace robindd::internal {
inline void check_pivots(const bool all_positive) {
  if (!all_positive)
    throw Breakdown("the matrix is not positive definite: it is indefinite, singular, or too "
                    "ill-conditioned for double precision");
}

inline void check_sparse_factors(const bool succeeded) {
  if (!succeeded)
    throw Breakdown("the sparse factorization failed: the matrix is singular, or memory ran out");
}

/// Calls `attempt(factor for the diagonal)` until it succeeds. A floating subdomain's matrices are
/// singular without a shift; for H(div) one would blur all but the flux, and is the last resort.
template <typename Attempt>
void with_least_shift(const bool may_float, const Attempt &attempt) {
  check_pivots((!may_float && (attempt(1.) || attempt(1 + 1e-13))) || attempt(1 + 1e-8));
}
} // namespace robindd::internal
