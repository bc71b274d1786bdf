#include "dense/small_matrix.h"

#include "base/lanes.h"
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

/// The left factor. The steps from column to column may shrink by one each, as a packed matrix's
/// do.
struct Left {
  const double *data;
  std::size_t columns, stride, shrink;

  Left(const Block a) : data(a.data), columns(a.columns), stride(a.stride), shrink(0) {}
  Left(const PackedPart a)
      : data(a.data + packed_column(a.size, a.first_column) + a.first_row), columns(a.columns),
        stride(a.size - a.first_column - 1), shrink(1) {}
};

/// What may be done to a row of a tile before it is stored: nothing, or a solve with the factor l
/// of a diagonal block, from the right.
struct Keep {
  template <typename Number, int C>
  void operator()(Number (&)[C]) const {}
};

template <int C, bool transposed>
struct Divide {
  double l[C][C];

  Divide(const Block factor, const std::size_t first) {
    for (int j = 0; j < C; ++j)
      for (int i = j; i < C; ++i)
        l[i][j] = i == j ? 1 / factor(first + j, first + j) : factor(first + i, first + j);
  }

  template <typename Number>
  void operator()(Number (&row)[C]) const {
#pragma GCC unroll 4
    for (int step = 0; step < C; ++step) {
      const int j = transposed ? step : C - 1 - step;
      row[j] *= l[j][j];
#pragma GCC unroll 4
      for (int k = transposed ? j + 1 : 0; k < (transposed ? C : j); ++k)
        row[k] -= row[j] * (transposed ? l[k][j] : l[j][k]);
    }
  }
};

/// C = A B or C -= A B on a tile of R Numbers by C columns, held in registers.
template <bool subtract, typename Number, int R, int C, typename Finish>
[[gnu::always_inline]] inline void tile(const Block c, const Left a, const Factor b,
                                        const std::size_t i, const std::size_t j,
                                        const Finish &finish) {
  constexpr int w = width<Number>;
  Number sums[R][C];
#pragma GCC unroll 4
  for (int n = 0; n < C; ++n)
#pragma GCC unroll 8
    for (int r = 0; r < R; ++r)
      sums[r][n] = subtract ? load<Number>(&c(i + r * w, j + n)) : Number{};
  const double *left = a.data + i, *right = b.data + j * b.along_columns;
  for (std::size_t k = 0, step = a.stride; k < a.columns;
       ++k, left += step, step -= a.shrink, right += b.along_sum) {
    Number column[R];
#pragma GCC unroll 8
    for (int r = 0; r < R; ++r)
      column[r] = held(load<Number>(left + r * w));
#pragma GCC unroll 4
    for (int n = 0; n < C; ++n)
#pragma GCC unroll 8
      for (int r = 0; r < R; ++r) {
        const Number product = column[r] * right[n * b.along_columns];
        sums[r][n] = subtract ? sums[r][n] - product : sums[r][n] + product;
      }
  }
#pragma GCC unroll 8
  for (int r = 0; r < R; ++r) {
    finish(sums[r]);
#pragma GCC unroll 4
    for (int n = 0; n < C; ++n)
      store(&c(i + r * w, j + n), sums[r][n]);
  }
}

template <bool subtract, int C, typename Finish = Keep>
[[gnu::always_inline]] inline void strip(const Block c, const Left a, const Factor b, std::size_t i,
                                         const std::size_t j, const Finish &finish = {}) {
  for (; i + 3 * wide <= c.rows && c.rows - i != 4 * wide; i += 3 * wide)
    tile<subtract, Widest, 3, C>(c, a, b, i, j, finish);
  for (; i + 2 * wide <= c.rows; i += 2 * wide)
    tile<subtract, Widest, 2, C>(c, a, b, i, j, finish);
  for (; wide > n_lanes && i + wide <= c.rows; i += wide)
    tile<subtract, Widest, 1, C>(c, a, b, i, j, finish);
  for (; i + n_lanes <= c.rows; i += n_lanes)
    tile<subtract, Lanes, 1, C>(c, a, b, i, j, finish);
  for (; i < c.rows; ++i)
    tile<subtract, double, 1, C>(c, a, b, i, j, finish);
}

/// Calls `work(count)` with the number of columns from j on, up to four, as a constant.
template <typename Work>
[[gnu::always_inline]] inline auto with_columns(const Block a, const std::size_t j,
                                                const Work &work) {
  switch (a.columns - j) {
  case 1:
    return work(std::integral_constant<int, 1>());
  case 2:
    return work(std::integral_constant<int, 2>());
  case 3:
    return work(std::integral_constant<int, 3>());
  default:
    return work(std::integral_constant<int, 4>());
  }
}

[[gnu::always_inline]] inline void product(const Block c, const Left a, const Factor b) {
  for (std::size_t j = 0; j < c.columns; j += 4)
    with_columns(c, j, [&](const auto count) { strip<false, count>(c, a, b, 0, j); });
}

/// Fills the square at (i, j).
inline void transpose_square(const Block to, const Block from, const std::size_t i,
                             const std::size_t j) {
  const auto columns = transposed(
      {load(&from(j, i)), load(&from(j, i + 1)), load(&from(j, i + 2)), load(&from(j, i + 3))});
  for (std::size_t c = 0; c < n_lanes; ++c)
    store(&to(i, j + c), columns[c]);
}

/// Cholesky's method on C columns from j on, in the one vector of rows that holds their diagonal.
template <int C>
bool factor_diagonal(const Block a, const std::size_t j) {
  Lanes columns[C];
#pragma GCC unroll 4
  for (int c = 0; c < C; ++c)
    columns[c] = load(&a(j, j + c));
  bool positive = true;
#pragma GCC unroll 4
  for (int c = 0; c < C; ++c) {
    // The next pivot waits for a division only, and not for the root.
    const double pivot = columns[c][c], inverse = 1 / pivot;
    positive &= is_positive(pivot);
#pragma GCC unroll 4
    for (int k = c + 1; k < C; ++k)
      columns[k] -= columns[c] * (columns[c][k] * inverse);
    store(&a(j, j + c),
          Lanes{0, 1, 2, 3} >= double(c) ? columns[c] * (root(pivot) * inverse) : Lanes{});
  }
  return positive;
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

void multiply_by_upper(const Block c, PackedPart a, const Block b, const std::size_t band) {
  for (std::size_t j = 0; j < c.columns; j += 4)
    with_columns(c, j, [&](const auto count) {
      a.columns = std::min(b.rows, j + count + band);
      strip<false, count>(c, a, {b.data, 1, b.stride}, 0, j);
    });
}

void multiply_lower(const Block c, const Block a, const Block b, const std::size_t band) {
  for (std::size_t i = 0, rows = 0; i < c.rows; i += rows) {
    rows = c.rows - i == 4 * wide ? 2 * wide : std::min(3 * wide, c.rows - i);
    product(c.part(i, 0, rows, c.columns), a.part(i, 0, rows, std::min(a.columns, i + rows + band)),
            {b.data, 1, b.stride});
  }
}

void multiply_transposed(const Block c, const Block a, const Block b) {
  product(c, a, {b.data, b.stride, 1});
}

void transpose(const Block to, const Block from) {
  if (to.rows < n_lanes || to.columns < n_lanes) {
    for (std::size_t j = 0; j < to.columns; ++j)
      for (std::size_t i = 0; i < to.rows; ++i)
        to(i, j) = from(j, i);
    return;
  }
  // The last squares overlap those before.
  for (std::size_t j = 0; j < to.columns; j += n_lanes)
    for (std::size_t i = 0; i < to.rows; i += n_lanes)
      transpose_square(to, from, std::min(i, to.rows - n_lanes), std::min(j, to.columns - n_lanes));
}

void scale_diagonal(const Block a, const double factor) {
  for (std::size_t i = 0; i < a.columns; ++i)
    a(i, i) *= factor;
}

void mirror(const Block a) {
  for (std::size_t j = 0; j < a.columns; j += n_lanes) {
    const std::size_t top = j + n_lanes <= a.columns ? j : 0;
    for (std::size_t i = 0; i < top; i += n_lanes)
      transpose_square(a, a, i, j);
    for (std::size_t c = j; c < std::min(j + n_lanes, a.columns); ++c)
      for (std::size_t i = top; i < c; ++i)
        a(i, c) = held(a(c, i));
  }
}

void unpack(const Block a, const double *packed, const std::size_t n) {
  for (std::size_t j = 0; j < a.columns; ++j)
    copy_short(packed + packed_column(n, j) + j, a.rows - j, &a(j, j));
}

bool factor_panel(const Block panel) {
  const Block a = panel.padded();
  const Factor right = {a.data, a.stride, 1};
  bool positive = true;
  for (std::size_t j = 0; positive && j < a.columns; j += 4)
    with_columns(a, j, [&](const auto count) {
      const Block left = a.part(0, 0, a.rows, j);
      tile<true, Lanes, 1, count>(a, left, right, j, j, Keep());
      positive = factor_diagonal<count>(a, j);
      strip<true, count>(a, left, right, j + n_lanes, j, Divide<count, true>(a, j));
    });
  return positive;
}

void subtract_square(const Block c, const Block a) {
  for (std::size_t j = 0; j < c.columns; j += 4)
    with_columns(c, j, [&](const auto count) {
      strip<true, count>(c, a, {a.data, a.stride, 1}, j, j);
    });
}

void divide_by_factor(const Block b, const Block l) {
  for (std::size_t end = padded(b.columns); end > 0; end -= 4)
    with_columns(b, end - 4, [&](const auto count) {
      const std::size_t j = end - 4, next = j + count;
      strip<true, count>(b, b.part(0, next, b.rows, b.columns - next), {&l(next, 0), 1, l.stride},
                         0, j, Divide<count, false>(l, j));
    });
}

void invert_factor(const Block u, const Block l) {
  constexpr std::size_t rows = 3 * wide;
  for (std::size_t j = 0; j < u.columns; ++j)
    u(j, j) = 1;
  for (std::size_t j = 0; j < u.columns; j += 4)
    with_columns(u, j, [&](const auto count) {
      const Divide<count, true> divide(l, j);
      for (std::size_t i = 0; i <= j; i += rows)
        strip<true, count>(u.part(0, 0, std::min(i + rows, j + n_lanes), u.columns),
                           u.part(0, i, u.rows, j - i), {l.column(i), l.stride, 1}, i, j, divide);
    });
}
} // namespace robindd::internal
