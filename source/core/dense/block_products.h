#pragma once

#include "base/groups.h"
#include "base/lookahead.h"
#include "dense/small_matrix.h"

#include <robindd/internal/simd.h>

// Products of a small block with a vector. Each asks for as much of the `next` block as it reads.

namespace robindd::internal {
/// Calls `take(j, the product of x with the column j)`.
template <typename Take>
void dot_columns(const Block &a, const double *x, const Block &next, const Take &take) {
  Lookahead ahead(next.data != nullptr ? next.data : a.data);
  in_groups(a.columns, [&](const auto count, const std::size_t first) {
    constexpr std::size_t n = count;
    Lanes terms[n] = {};
    std::size_t i = 0;
    for (; i + n_lanes <= a.rows; i += n_lanes) {
      ahead.fetch<n * sizeof(Lanes)>();
#pragma GCC unroll 4
      for (std::size_t c = 0; c < n; ++c)
        terms[c] += load(a.column(first + c) + i) * load(x + i);
    }
#pragma GCC unroll 4
    for (std::size_t c = 0; c < n; ++c) {
      double total = sum(terms[c]);
      for (std::size_t k = i; k < a.rows; ++k)
        total += a(k, first + c) * x[k];
      take(first + c, total);
    }
  });
}

/// Adds each column j times `factor(j)` to y.
template <typename Factor>
void add_columns(const Block &a, double *y, const Block &next, const Factor &factor) {
  Lookahead ahead(next.data != nullptr ? next.data : a.data);
  in_groups(a.columns, [&](const auto count, const std::size_t first) {
    constexpr std::size_t n = count;
    double factors[n];
    for (std::size_t c = 0; c < n; ++c)
      factors[c] = factor(first + c);
    std::size_t i = 0;
    for (; i + n_lanes <= a.rows; i += n_lanes) {
      ahead.fetch<n * sizeof(Lanes)>();
      Lanes total = load(y + i);
#pragma GCC unroll 4
      for (std::size_t c = 0; c < n; ++c)
        total += factors[c] * load(a.column(first + c) + i);
      store(y + i, total);
    }
    for (; i < a.rows; ++i)
      for (std::size_t c = 0; c < n; ++c)
        y[i] += factors[c] * a(i, first + c);
  });
}
} // namespace robindd::internal
