#include "dense/small_matrix.h"

#include "base/packed.h"

#include <algorithm>

namespace robindd::internal {
namespace {
#ifdef __AVX512F__
using Widest = double __attribute__((vector_size(64)));
#else
using Widest = Lanes;
#endif
constexpr std::size_t wide = width<Widest>;

std::size_t padded(const std::size_t n, const std::size_t unit = n_lanes) {
  return (n + unit - 1) / unit * unit;
}

/// The right factor of a product, by the steps along its summed index and along its columns.
struct Factor {
  const double *data;
  std::size_t along_sum, along_columns;
};

/// C = A B or C -= A B on a tile of R Numbers by C columns, held in registers.
template <bool subtract, typename Number, int R, int C>
inline void tile(const Block &c, const Block &a, const Factor &b, const std::size_t i,
                 const std::size_t j) {
  constexpr int w = width<Number>;
  Number sums[C][R];
#pragma GCC unroll 4
  for (int n = 0; n < C; ++n)
#pragma GCC unroll 8
    for (int r = 0; r < R; ++r)
      sums[n][r] = subtract ? load<Number>(&c(i + r * w, j + n)) : Number{};
  const double *left = a.data + i, *right = b.data + j * b.along_columns;
  for (std::size_t k = 0; k < a.columns; ++k, left += a.stride, right += b.along_sum) {
    Number column[R];
#pragma GCC unroll 8
    for (int r = 0; r < R; ++r)
      column[r] = held(load<Number>(left + r * w));
#pragma GCC unroll 4
    for (int n = 0; n < C; ++n)
#pragma GCC unroll 8
      for (int r = 0; r < R; ++r) {
        const Number product = column[r] * right[n * b.along_columns];
        sums[n][r] = subtract ? sums[n][r] - product : sums[n][r] + product;
      }
  }
  const Block out = c; // stores may alias the view itself
#pragma GCC unroll 4
  for (int n = 0; n < C; ++n)
#pragma GCC unroll 8
    for (int r = 0; r < R; ++r)
      store(&out(i + r * w, j + n), sums[n][r]);
}

template <bool subtract, int C>
inline void strip(const Block c, const Block a, const Factor b, std::size_t i,
                  const std::size_t j) {
  for (; i + 3 * wide <= c.rows && c.rows - i != 4 * wide; i += 3 * wide)
    tile<subtract, Widest, 3, C>(c, a, b, i, j);
  for (; i + 2 * wide <= c.rows; i += 2 * wide)
    tile<subtract, Widest, 2, C>(c, a, b, i, j);
  for (; i + wide <= c.rows; i += wide)
    tile<subtract, Widest, 1, C>(c, a, b, i, j);
  for (; i + n_lanes <= c.rows; i += n_lanes)
    tile<subtract, Lanes, 1, C>(c, a, b, i, j);
  for (; i < c.rows; ++i)
    tile<subtract, double, 1, C>(c, a, b, i, j);
}

void product(const Block c, const Block a, const Factor b) {
  std::size_t j = 0;
  for (; j + 4 <= c.columns; j += 4)
    strip<false, 4>(c, a, b, 0, j);
  for (; j < c.columns; ++j)
    strip<false, 1>(c, a, b, 0, j);
}
} // namespace

Block Workspace::uninitialized(const std::size_t rows, const std::size_t columns) {
  // A stride of a large power of two would put all columns into the same cache sets.
  const std::size_t stride = padded(rows, wide) + (padded(rows, wide) % 64 == 0 ? wide : 0);
  return {at_least(buffer, stride * padded(columns) + 1), rows, columns, stride};
}

Block Workspace::zeros(const std::size_t rows, const std::size_t columns) {
  const Block a = uninitialized(rows, columns);
  std::fill_n(a.data, a.stride * padded(columns), 0.);
  return a;
}

void multiply(const Block c, const Block a, const Block b) {
  product(c, a, {b.data, 1, b.stride});
}

void multiply_transposed(const Block c, const Block a, const Block b) {
  product(c, a, {b.data, b.stride, 1});
}

void transpose(const Block to, const Block from) {
  for (std::size_t j = 0; j < to.columns; ++j)
    for (std::size_t i = 0; i < to.rows; ++i)
      to(i, j) = from(j, i);
}

void scale_diagonal(const Block a, const double factor) {
  for (std::size_t i = 0; i < a.columns; ++i)
    a(i, i) *= factor;
}

void mirror(const Block a) {
  for (std::size_t j = 1; j < a.columns; ++j)
    for (std::size_t i = 0; i < j; ++i)
      a(i, j) = a(j, i);
}

void unpack(const Block a, const double *packed, const std::size_t n) {
  for (std::size_t j = 0; j < a.columns; ++j)
    std::copy_n(packed + packed_column(n, j) + j, a.rows - j, &a(j, j));
}

bool factor_panel(const Block a) {
  for (std::size_t j = 0; j < a.columns; ++j) {
    const std::size_t top = j / n_lanes * n_lanes;
    strip<true, 1>(a, a.part(0, 0, a.rows, j), {a.data, a.stride, 1}, top, j);
    double *column = a.column(j);
    if (!is_positive(column[j]))
      return false;
    const double scale = 1 / root(column[j]);
    for (std::size_t i = top; i < a.rows; ++i)
      column[i] *= scale;
    for (std::size_t i = 0; i < top; i += n_lanes)
      store(column + i, Lanes{});
    for (std::size_t i = top; i < j; ++i)
      column[i] = 0;
  }
  return true;
}

bool sweep(const Block a, const std::size_t count, Workspace &scratch) {
  const std::size_t n = padded(a.rows);
  const std::size_t most = n > 256 ? 32 : (n > 128 ? 16 : 8);
  const Block whole = {a.data, n, n, a.stride}, panel = scratch.zeros(most + n, most);
  for (std::size_t first = 0, b = 0; first < count; first += b) {
    // With the pivots' rows of W set to -I and their rows and columns of A to 0, one update
    // A -= W inverse(A_EE) W^T gives all three results.
    b = std::min(most, count - first);
    const Block w = panel.part(most, 0, n, b);
    for (std::size_t k = 0; k < b; ++k) {
      const std::size_t pivot = first + k;
      double *from = a.column(pivot), *to = w.column(k);
      for (std::size_t i = 0; i < most; ++i)
        panel(i, k) = i >= k && i < b ? from[first + i] : 0;
      for (std::size_t i = first; i < n; i += n_lanes) {
        store(to + i, load(from + i));
        store(from + i, Lanes{});
      }
      for (std::size_t i = 0; i < first; ++i)
        to[i] = std::exchange(a(pivot, i), 0.);
      for (std::size_t i = first; i < first + b; ++i)
        to[i] = i == pivot ? -1 : 0;
    }
    if (!factor_panel(panel.part(0, 0, most + n, b)))
      return false;
    for (std::size_t j = 0; j < n; j += 4)
      strip<true, 4>(whole, w, {w.data, w.stride, 1}, j / wide * wide, j);
  }
  return true;
}
} // namespace robindd::internal
