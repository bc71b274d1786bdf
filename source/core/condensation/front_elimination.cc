#include "condensation/front_elimination.h"

#include "base/packed.h"
#include "dense/breakdown.h"
#include "dense/large_front.h"

#include <robindd/internal/simd.h>

#include <array>

namespace robindd::internal {
namespace {
/// From this many pivots on, blocked kernels do better on a single front.
constexpr std::size_t many_pivots = 48;

template <typename Value, typename Number>
inline Value read(const Number *from) {
  return load<Value>(reinterpret_cast<const double *>(from));
}

/// Whether the columns that a panel updates start from their entries or from zero.
enum class Update { replace, subtract };

/// The first `depth` columns of a panel, and C columns from j on that they update. If `is_signed`,
/// the panel's columns after `n_positive` count with the other sign.
template <typename Number, Update update, bool is_signed, int C>
struct ColumnUpdate {
  const Number *panel;
  std::size_t m, depth, n_positive, j;
  std::array<const Number *, C> in;
  std::array<Number *, C> out;

  /// R Values from row i on, in the first `count` columns.
  template <typename Value, int R, int count = C>
  [[gnu::always_inline]] void tile(const std::size_t i) const {
    constexpr int step = width<Value> / width<Number>;
    Value sums[count][R];
#pragma GCC unroll 4
    for (int c = 0; c < count; ++c)
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r)
        sums[c][r] = update == Update::replace ? Value{} : read<Value>(in[c] + i + r * step);
    const Number *column = panel;
    for (std::size_t k = 0; k < depth; column += m - ++k) {
      Number factors[count];
#pragma GCC unroll 4
      for (int c = 0; c < count; ++c)
        factors[c] = held(is_signed && k >= n_positive ? -column[j + c] : column[j + c]);
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r) {
        const Value value = held(read<Value>(column + i + r * step));
#pragma GCC unroll 4
        for (int c = 0; c < count; ++c)
          sums[c][r] -= value * factors[c];
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < count; ++c)
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r)
        store(reinterpret_cast<double *>(out[c] + i + r * step), sums[c][r]);
  }

  /// All from the diagonal on.
  [[gnu::always_inline]] void run() const {
    if constexpr (C > 1)
      tile<Number, 1, 1>(j);
    if constexpr (C > 2)
      tile<Number, 1, 2>(j + 1);
    // A front of one subdomain takes four rows at once.
    constexpr unsigned int step = n_lanes / width<Number>;
    std::size_t i = j + C - 1;
    for (; i + 4 * step <= m; i += 4 * step)
      tile<Lanes, 4>(i);
    if (i + 2 * step <= m) {
      tile<Lanes, 2>(i);
      i += 2 * step;
    }
    if (i + step <= m) {
      tile<Lanes, 1>(i);
      i += step;
    }
    for (; step > 1 && i < m; ++i)
      tile<Number, 1>(i);
  }
};

template <bool is_signed, typename Number>
void factor_pivots(const FrontParts<Number> front) {
  const std::size_t m = front.m;
  for (std::size_t j = 0; j < front.p; ++j) {
    Number *column = front.panel + packed_column(m, j);
    if (j > 0)
      ColumnUpdate<Number, Update::subtract, is_signed, 1>{
          front.panel, m, j, front.n_positive, j, {column}, {column}}
          .run();
    for (std::size_t i = j; is_signed && j >= front.n_positive && i < m; ++i)
      column[i] = -column[i];
    check_pivots(is_positive(column[j]));
    const Number inverse = root(column[j]) * (1 / column[j]);
    column[j] = inverse;
    for (std::size_t i = j + 1; i < m; ++i)
      column[i] *= inverse;
  }
}

template <Update update, bool is_signed, int C, typename Number>
[[gnu::always_inline]] inline void update_columns(const FrontParts<Number> front,
                                                  const std::size_t j) {
  ColumnUpdate<Number, update, is_signed, C> columns = {
      front.panel, front.m, front.p, front.n_positive, j, {}, {}};
  for (std::size_t c = 0; c < C; ++c) {
    const std::ptrdiff_t start = packed_column(front.m - front.p, j + c - front.p) - front.p;
    columns.in[c] = update == Update::replace ? nullptr : front.rest + start;
    columns.out[c] = front.schur + start;
  }
  columns.run();
}

template <Update update, bool is_signed, typename Number>
void update_rest(const FrontParts<Number> front) {
  std::size_t j = front.p;
  for (; j + 3 <= front.m; j += 3)
    update_columns<update, is_signed, 3>(front, j);
  for (; j < front.m; ++j)
    update_columns<update, is_signed, 1>(front, j);
}

template <bool is_signed, typename Number>
void eliminate_small_front(const FrontParts<Number> &front) {
  factor_pivots<is_signed>(front);
  front.rest == nullptr ? update_rest<Update::replace, is_signed>(front)
                        : update_rest<Update::subtract, is_signed>(front);
}
} // namespace

template <typename Number>
void eliminate(const FrontParts<Number> &front) {
  const auto [m, p, panel, rest, schur, n_positive] = front;
  if constexpr (width<Number> == 1)
    if (p >= many_pivots)
      return eliminate_large_front(panel, m, p, n_positive, rest, schur);
  n_positive < p ? eliminate_small_front<true>(front) : eliminate_small_front<false>(front);
}

template void eliminate(const FrontParts<double> &);
template void eliminate(const FrontParts<Lanes> &);
} // namespace robindd::internal
