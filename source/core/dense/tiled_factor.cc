#include "dense/tiled_factor.h"

#include "base/lookahead.h"
#include "base/packed.h"

#include <cstdint>

namespace robindd::internal {
namespace {
constexpr std::size_t side = TiledFactor<float>::side;

/// A tile of Reals, by columns.
template <typename Real>
struct PlainTile {
  static constexpr std::size_t column_bytes = side * sizeof(Real);

  /// The rows from p on, of columns c and c + 1.
  static std::array<LanesOf<Real>, 2> read(const char *tile, const std::size_t c,
                                           const std::size_t p) {
    const Real *column = reinterpret_cast<const Real *>(tile) + c * side + p;
    return {read_lanes<Real>(column), read_lanes<Real>(column + side)};
  }

  /// What the entries of a column with so many rows are multiplied by when they are read.
  static Real scale(const double *, std::size_t) { return 1; }

  static void write(const double *even, const double *odd, const Real *, char *out) {
    for (std::size_t p = 0; p < side; p += n_lanes) {
      write_lanes(reinterpret_cast<Real *>(out) + p, load(even + p));
      write_lanes(reinterpret_cast<Real *>(out) + side + p, load(odd + p));
    }
  }
};

/// A tile of 16-bit integers. A word has an even column's entry in its high half, and the next
/// column's in the low one. The first is read with the second as its fraction, which spares a mask.
struct ShortTile {
  using Words = std::int32_t __attribute__((vector_size(sizeof(FloatLanes))));
  using Bits = std::uint32_t __attribute__((vector_size(sizeof(FloatLanes))));
  static constexpr std::size_t column_bytes = side * sizeof(std::int16_t);
  static constexpr float half_word = 65536, largest = 32765;

  static FloatLanes as_floats(const Bits bits) {
    return __builtin_convertvector(Words(bits), FloatLanes);
  }

  static std::array<FloatLanes, 2> read(const char *tile, const std::size_t c, std::size_t) {
    Bits bits;
    std::memcpy(&bits, tile + c * column_bytes, sizeof bits);
    return {as_floats(bits), as_floats(bits << 16)};
  }

  static float scale(const double *column, const std::size_t rows) {
    Lanes most = Lanes{} + 1e-10;
    for (std::size_t i = 0; i < rows; i += side)
      most =
          larger(most, larger(magnitude(load(column + i)), magnitude(load(column + i + n_lanes))));
    return std::max(std::max(most[0], most[1]), std::max(most[2], most[3])) *
           (1. / (largest * half_word));
  }

  static void write(const double *even, const double *odd, const float *inverse_scales, char *out) {
    const auto nearest = [](const FloatLanes value) {
      return Bits(__builtin_convertvector(value + (half_word + 0.5F), Words)) & 0xffff;
    };
    const Bits low = nearest(narrowed(odd) * (inverse_scales[1] / half_word)),
               high = nearest((narrowed(even) * inverse_scales[0] - as_floats(low)) / half_word),
               bits = high << 16 | low;
    std::memcpy(out, &bits, sizeof bits);
  }
};

template <typename Real>
using LowerTile = std::conditional_t<std::is_same_v<Real, float>, ShortTile, PlainTile<Real>>;

/// Each column of tiles starts with the inverse transpose of its diagonal block, and its scales.
template <typename Real>
constexpr std::size_t scales_offset = side *PlainTile<Real>::column_bytes;
template <typename Real>
constexpr std::size_t head_bytes = scales_offset<Real> + side * sizeof(Real);
template <typename Real>
constexpr std::size_t lower_bytes = side *LowerTile<Real>::column_bytes;

/// Writes the inverse transpose of the lower triangle `l`, as the last rows and columns of a tile.
template <typename Real>
[[gnu::always_inline]] inline void write_diagonal_tile(const Block l, Real *tile) {
  const std::size_t pad = side - l.rows;
  Lanes top[side], bottom[side];
#pragma GCC unroll 8
  for (std::size_t c = 0; c < side; ++c) {
    Lanes upper = Lanes{0, 1, 2, 3} == double(c) ? Lanes{} + 1 : Lanes{},
          lower = Lanes{4, 5, 6, 7} == double(c) ? Lanes{} + 1 : Lanes{};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < c; ++k) {
      const double entry = k < pad ? 0 : l(c - pad, k - pad);
      upper -= top[k] * entry;
      lower -= k < n_lanes ? Lanes{} : bottom[k] * entry;
    }
    const double inverse = c < pad ? 0 : 1 / l(c - pad, c - pad);
    write_lanes(tile + c * side, top[c] = upper * inverse);
    write_lanes(tile + c * side + n_lanes, bottom[c] = lower * inverse);
  }
}

/// The vector from row p on of a tile's product with x.
template <typename Tile, typename Real>
LanesOf<Real> times(const char *tile, const std::size_t p, const Real (&x)[side]) {
  std::array<LanesOf<Real>, 2> total = Tile::read(tile, 0, p);
  total = {total[0] * x[0], total[1] * x[1]};
  for (std::size_t c = 2; c < side; c += 2) {
    const auto [even, odd] = Tile::read(tile, c, p);
    total = {total[0] + even * x[c], total[1] + odd * x[c + 1]};
  }
  return total[0] + total[1];
}

/// Adds the terms of the transpose's product with x, whose lanes are still to be summed.
template <typename Tile, typename Real>
void add_transposed(LanesOf<Real> (&terms)[side], const char *tile, const Real *x) {
  for (std::size_t p = 0; p < side; p += n_lanes_of<Real>)
    for (std::size_t c = 0; c < side; c += 2) {
      const auto [even, odd] = Tile::read(tile, c, p);
      terms[c] += even * read_lanes<Real>(x + p);
      terms[c + 1] += odd * read_lanes<Real>(x + p);
    }
}
} // namespace

template <typename Real>
std::size_t TiledFactor<Real>::step(const std::size_t j) const {
  return (j == 0 ? side - pad / 2 * 2 : side) * LowerTile<Real>::column_bytes;
}

template <typename Real>
std::size_t TiledFactor<Real>::bytes() const {
  const std::size_t n = length / side;
  return n == 0 ? 0 : n * head_bytes<Real> + (n - 1) * step(0) + (n - 1) * (n - 2) / 2 * step(side);
}

template <typename Real>
void TiledFactor<Real>::write(const Block l, char *tiles) const {
  using Tile = LowerTile<Real>;
  for (std::size_t j = 0; j < length; j += side) {
    const std::size_t skipped = j == 0 ? pad : 0, first = j + skipped - pad, end = j + side - pad;
    if (skipped == 0) // a constant size for the usual case
      write_diagonal_tile(l.part(first, first, side, side), reinterpret_cast<Real *>(tiles));
    else
      write_diagonal_tile(l.part(0, 0, end, end), reinterpret_cast<Real *>(tiles));

    const double *columns[side];
    Real *const scales = reinterpret_cast<Real *>(tiles + scales_offset<Real>), inverses[side];
    for (std::size_t c = 0; c < side; ++c) {
      columns[c] = &l(end, first + std::max(c, skipped) - skipped);
      scales[c] = Tile::scale(columns[c], l.rows - end);
    }
    for (std::size_t c = 0; c < side; ++c)
      inverses[c] = 1 / scales[c];
    tiles += head_bytes<Real>;
    for (std::size_t i = 0; i < l.rows - end; i += side)
      for (std::size_t c = skipped / 2 * 2; c < side; c += 2, tiles += 2 * Tile::column_bytes)
        Tile::write(columns[c] + i, columns[c + 1] + i, inverses + c, tiles);
  }
}

template <typename Real>
void TiledFactor<Real>::solve(const char *tiles, Real *x) const {
  constexpr std::size_t w = n_lanes_of<Real>, size = lower_bytes<Real>;
  const auto scales = [&](const std::size_t p) {
    return read_lanes<Real>(reinterpret_cast<const Real *>(tiles + scales_offset<Real>) + p);
  };
  // Half on each way, which keeps the memory busy while the way back reads from the cache.
  Lookahead lookahead(tiles + bytes());
  Real block[side];

  for (std::size_t j = 0; j < length; j += side) {
    LanesOf<Real> terms[side] = {};
    add_transposed<PlainTile<Real>>(terms, tiles, x + j);
    for (std::size_t p = 0; p < side; p += w) {
      const LanesOf<Real> y = sums(terms + p);
      write_lanes(x + j + p, y);
      write_lanes(block + p, y * scales(p));
    }
    tiles += head_bytes<Real>;
    lookahead.fetch<head_bytes<Real> / 2>();
    for (std::size_t i = j + side, bytes = step(j); i < length; i += side) {
      tiles += bytes;
      lookahead.fetch<size / 2>();
      for (std::size_t p = 0; p < side; p += w)
        write_lanes(x + i + p,
                    read_lanes<Real>(x + i + p) - times<LowerTile<Real>>(tiles - size, p, block));
    }
  }

  for (std::size_t end = length; end > 0; end -= side) {
    const std::size_t j = end - side, bytes = step(j);
    LanesOf<Real> terms[side] = {};
    for (std::size_t i = length - side; i > j; i -= side, tiles -= bytes) {
      lookahead.fetch<size / 2>();
      add_transposed<LowerTile<Real>>(terms, tiles - size, x + i);
    }
    tiles -= head_bytes<Real>;
    lookahead.fetch<head_bytes<Real> / 2>();
    for (std::size_t p = 0; p < side; p += w)
      write_lanes(block + p, read_lanes<Real>(x + j + p) - sums(terms + p) * scales(p));
    for (std::size_t p = 0; p < side; p += w)
      write_lanes(x + j + p, times<PlainTile<Real>>(tiles, p, block));
  }
}

template class TiledFactor<float>;
template class TiledFactor<double>;
} // namespace robindd::internal
