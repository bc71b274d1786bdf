#pragma once

#include "dense/small_matrix.h"

#include <vector>

namespace robindd::internal {
/// With L L^T = B_i + B_j, both packed, stacks L, X_i and X_j, where X = B inverse(L)^T. The
/// inverse of the sum of the two inverses is then X_i X_j^T, with no cancellation.
Block factor_pair(const double *first, const double *second, std::size_t n, Workspace &space);

/// Finds the dual modes of an interface that cost the two subdomains far more with their other
/// interfaces held than with them free. They slow the iteration, and so become primal.
///
/// Held, they cost the sum of the Robin operators, S^F by default. Free, they cost the sum of
/// inverse(B), where B is that block of inverse(S). Asking this of the sum, and not of each side,
/// halves the coarse problem. An object is the work space of one thread.
class AdaptiveConstraints {
public:
  /// `b` are the sides' packed B. The columns of `loads` are basis functions times the sum of the
  /// Robin operators: `n_fixed` primal ones, then the dual ones. Writes functions in that basis to
  /// the rows of `functions`, which may overlap `loads`, and returns their number.
  ///
  /// There are none if no mode is slow. Otherwise the first `n_fixed` span the cheapest functions
  /// that meet the fixed constraints, and the others are the modes that are slow beside those.
  std::size_t find(const std::vector<const double *> &b, Block loads, double threshold,
                   Block functions, std::size_t n_fixed);

private:
  Workspace first_space, second_space, product_space, excess_space;
  std::vector<double> y, ky, merged;

  Block excess(const std::vector<const double *> &b, Block loads);
  double find_slow_mode(Block k, double threshold);
};
} // namespace robindd::internal
