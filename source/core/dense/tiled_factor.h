#pragma once

#include "base/lanes.h"
#include "dense/small_matrix.h"

namespace robindd::internal {
/// A Cholesky factor in square tiles, for solves in the arithmetic of Real. For floats the matrix
/// must be well-conditioned: the tiles below the diagonal then have 16 bits to an entry, which
/// costs a solve about 1e-5.
///
/// A vector for it starts with `pad` zeros, which fill its first block.
template <typename Real>
class TiledFactor {
public:
  static constexpr std::size_t side = 8;

  explicit TiledFactor(const std::size_t n)
      : length((n + side - 1) / side * side), pad(length - n) {}

  const std::size_t length, pad;

  std::size_t bytes() const;
  /// Stores the lower triangle l.
  void write(Block l, char *tiles) const;
  /// Replaces x by inverse(L L^T) x, and prefetches the `bytes()` that follow the tiles.
  void solve(const char *tiles, Real *x) const;

private:
  /// The bytes of a tile below the diagonal, in the column of tiles that starts at j. The first
  /// omits columns that meet the zeros, and is read with whatever lies before it.
  std::size_t step(std::size_t j) const;
};
} // namespace robindd::internal
