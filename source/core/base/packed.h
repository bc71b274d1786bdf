#pragma once

#include <cstddef>

namespace robindd::internal {
/// Symmetric matrices are packed: the lower triangle, column by column.
constexpr std::size_t packed_size(const std::size_t n) {
  return n * (n + 1) / 2;
}

/// Entry (i, j) with i >= j is at `packed_column(n, j) + i`.
constexpr std::size_t packed_column(const std::size_t n, const std::size_t j) {
  return j * n - packed_size(j);
}

/// The place of entry (i, j) or (j, i).
constexpr std::size_t packed_index(const std::size_t n, const std::size_t i, const std::size_t j) {
  return i >= j ? packed_column(n, j) + i : packed_column(n, i) + j;
}
} // namespace robindd::internal
