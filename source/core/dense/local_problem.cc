#include "dense/local_problem.h"

#include "base/groups.h"
#include "base/packed.h"
#include "dense/breakdown.h"

#include <algorithm>

namespace robindd::internal {
namespace {
constexpr std::size_t side = 8, tile_size = side * side, line = 64;

/// The factor is cut into square tiles, stored by columns of tiles. A diagonal tile holds its
/// inverse transpose. Vectors start with `pad` zeros that fill their first block. The tiles and
/// rows that meet those zeros are stored without them, and read with whatever lies before.
struct Tiling {
  std::size_t n_blocks, pad;

  explicit Tiling(const std::size_t n) : n_blocks((n + side - 1) / side), pad(n_blocks * side - n) {}

  std::size_t length() const { return n_blocks * side; }
  std::size_t step(const std::size_t j) const { return j == 0 ? tile_size - pad * side : tile_size; }
  std::size_t size() const {
    return n_blocks == 0 ? 0 : packed_size(n_blocks) * tile_size - (n_blocks - 1) * pad * side;
  }
};

/// Asks for the memory that the next subdomain will read, a little at a time. That keeps it busy
/// while the way back reads from the cache.
class Lookahead {
public:
  explicit Lookahead(const void *next) : next(static_cast<const char *>(next)) {}

  template <std::size_t bytes>
  void fetch() {
    for (std::size_t k = 0; k < bytes; k += line)
      __builtin_prefetch(next + k, 0, 2);
    next += bytes;
  }

private:
  const char *next;
};

/// Writes the inverse transpose of the lower triangle `l`, as the last rows and columns of a tile.
template <typename Stored>
void write_diagonal_tile(const Block l, Stored *tile) {
  const std::size_t pad = side - l.rows;
  Lanes top[side] = {}, bottom[side] = {};
  for (std::size_t c = pad; c < side; ++c) {
    Lanes upper = Lanes{0, 1, 2, 3} == double(c) ? Lanes{} + 1 : Lanes{},
          lower = Lanes{4, 5, 6, 7} == double(c) ? Lanes{} + 1 : Lanes{};
    for (std::size_t k = pad; k < c; ++k) {
      upper -= top[k] * l(c - pad, k - pad);
      lower -= bottom[k] * l(c - pad, k - pad);
    }
    const double inverse = 1 / l(c - pad, c - pad);
    top[c] = upper * inverse;
    bottom[c] = lower * inverse;
  }
  for (std::size_t c = 0; c < side; ++c) {
    write_lanes(tile + c * side, top[c]);
    write_lanes(tile + c * side + n_lanes, bottom[c]);
  }
}

template <typename Stored>
void write_tiles(const Block l, Stored *out) {
  for (std::size_t first = 0, end = side - Tiling(l.rows).pad; first < l.rows;
       first = end, end += side) {
    write_diagonal_tile(l.part(first, first, end - first, end - first), out);
    out += tile_size;
    for (std::size_t i = end; i < l.rows; i += side)
      for (std::size_t j = first; j < end; ++j, out += side) {
        write_lanes(out, load(&l(i, j)));
        write_lanes(out + n_lanes, load(&l(i + n_lanes, j)));
      }
  }
}

/// The two products of a tile with a block of a vector, in the arithmetic of Real.
template <typename Real, typename Stored>
struct TileKernels {
  using Vector = LanesOf<Real>;
  static constexpr std::size_t w = n_lanes_of<Real>, parts = side / w;

  /// One vector of the product with x.
  static Vector times(const Stored *tile, const Real (&x)[side]) {
    Vector even = read_lanes<Real>(tile) * x[0], odd = read_lanes<Real>(tile + side) * x[1];
    for (std::size_t c = 2; c < side; c += 2) {
      even += read_lanes<Real>(tile + c * side) * x[c];
      odd += read_lanes<Real>(tile + (c + 1) * side) * x[c + 1];
    }
    return even + odd;
  }

  /// Adds the terms of the transpose's product, whose lanes are still to be summed.
  static void add_transposed(Vector (&terms)[side], const Stored *tile, const Real *x) {
    for (std::size_t p = 0; p < side; p += w)
      for (std::size_t c = 0; c < side; ++c)
        terms[c] += read_lanes<Real>(tile + c * side + p) * read_lanes<Real>(x + p);
  }
};

/// Replaces x by inverse(L L^T) x.
template <typename Real, typename Stored>
void solve_tiles(const Stored *tiles, const Tiling tiling, Real *x) {
  using Kernels = TileKernels<Real, Stored>;
  constexpr std::size_t w = Kernels::w, half_a_tile = tile_size * sizeof(Stored) / 2;
  Lookahead lookahead(tiles + tiling.size());
  Real block[side];

  for (std::size_t j = 0; j < tiling.length(); j += side) {
    LanesOf<Real> terms[side] = {};
    Kernels::add_transposed(terms, tiles, x + j);
    for (std::size_t p = 0; p < side; p += w)
      write_lanes(x + j + p, sums(terms + p));
    tiles += tile_size;
    lookahead.fetch<half_a_tile>();
    std::copy_n(x + j, side, block);
    for (std::size_t i = j + side, step = tiling.step(j); i < tiling.length(); i += side) {
      tiles += step;
      lookahead.fetch<half_a_tile>();
      for (std::size_t p = 0; p < side; p += w)
        write_lanes(x + i + p,
                    read_lanes<Real>(x + i + p) - Kernels::times(tiles - tile_size + p, block));
    }
  }

  for (std::size_t end = tiling.length(); end > 0; end -= side) {
    const std::size_t j = end - side, step = tiling.step(j);
    LanesOf<Real> terms[side] = {};
    for (std::size_t i = tiling.length() - side; i > j; i -= side, tiles -= step) {
      lookahead.fetch<half_a_tile>();
      Kernels::add_transposed(terms, tiles - tile_size, x + i);
    }
    for (std::size_t p = 0; p < side; p += w)
      write_lanes(block + p, read_lanes<Real>(x + j + p) - sums(terms + p));
    tiles -= tile_size;
    lookahead.fetch<half_a_tile>();
    for (std::size_t p = 0; p < side; p += w)
      write_lanes(x + j + p, Kernels::times(tiles + p, block));
  }
}

/// How far ahead the couplings are asked for.
constexpr std::size_t coupling_lead = 4096;
} // namespace

LocalProblem::LocalProblem(const std::size_t n_eliminated, const std::size_t n_coarse,
                           const Precision precision, Memory &memory)
    : n_eliminated(n_eliminated), n_coarse(n_coarse), precision(precision) {
  const std::size_t bytes = precision == Precision::single ? sizeof(float) : sizeof(double);
  factor = memory.factors.take(Tiling(n_eliminated).size() * bytes);
  scales = static_cast<double *>(
      memory.couplings.take(n_coarse * sizeof(double) + (side + n_coarse * n_eliminated) * bytes));
  coupling = scales + n_coarse;
}

/// Calls `work(tiles, rows of Phi)` in the type that they have.
template <typename Work>
void LocalProblem::with_arrays(const Work &work) const {
  if (precision == Precision::single)
    work(static_cast<float *>(factor), static_cast<float *>(coupling) + side);
  else
    work(static_cast<double *>(factor), static_cast<double *>(coupling) + side);
}

void LocalProblem::factorize(const Block k, double *coarse_matrix) const {
  const std::size_t n = n_eliminated;
  const Block l = k.part(0, 0, n, n), phi = k.part(n, 0, n_coarse, n),
              rest = k.part(n, n, n_coarse, n_coarse);
  check_pivots(factor_panel(k.part(0, 0, k.rows, n)));
  subtract_square(rest.padded(), phi);
  divide_by_factor(phi.padded(), l);
  for (std::size_t p = 0; p < n_coarse; ++p)
    coarse_matrix = std::copy_n(&rest(p, p), n_coarse - p, coarse_matrix);

  with_arrays([&](auto *tiles, auto *rows) {
    write_tiles(l, tiles);
    std::fill_n(rows - side, side, 0);
    for (std::size_t p = 0; p < n_coarse; p += n_lanes) {
      Lanes largest = Lanes{} + 1e-300;
      for (std::size_t j = 0; j < n; ++j) {
        const Lanes value = load(&phi(p, j)), size = value < 0 ? -value : value;
        largest = size > largest ? size : largest;
      }
      for (std::size_t q = p; q < std::min(p + n_lanes, n_coarse); ++q) {
        const double inverse = 1 / (scales[q] = largest[q - p]);
        for (std::size_t j = 0; j < n; ++j)
          rows[q * n + j] = phi(q, j) * inverse;
      }
    }
  });
}

template <typename Real>
void LocalProblem::begin_solve(const Real *load, Real *w, const bool less_load, double *coarse_load,
                               BigVector<Real> &scratch) const {
  const std::size_t n = n_eliminated;
  const Tiling tiling(n);
  Real *const x = at_least(scratch, tiling.length() + side);
  std::fill_n(x, side, 0);
  std::copy_n(load, n, x + tiling.pad);

  with_arrays([&](const auto *tiles, const auto *rows) {
    if constexpr (sizeof *tiles <= sizeof(Real)) {
      Lookahead lookahead(rows + coupling_lead / sizeof *rows);
      in_groups(n_coarse, [&](const auto count, const std::size_t first) {
        const auto *row = rows + first * n - tiling.pad;
        LanesOf<Real> terms[count] = {};
        for (std::size_t i = 0; i < tiling.length(); i += n_lanes_of<Real>) {
          lookahead.fetch<count * n_lanes_of<Real> * sizeof *rows>();
          for (std::size_t p = 0; p < count; ++p)
            terms[p] += read_lanes<Real>(row + p * n + i) * read_lanes<Real>(x + i);
        }
        for (std::size_t p = 0; p < count; ++p)
          coarse_load[first + p] = load[n + first + p] - scales[first + p] * sum(terms[p]);
      });
      solve_tiles(tiles, tiling, x);
    }
  });

  const Real share = less_load ? 1 : 0;
  for (std::size_t i = 0; i < n; ++i)
    w[i] = x[tiling.pad + i] - share * load[i];
  for (std::size_t i = n; i < n + n_coarse; ++i)
    w[i] = -share * load[i];
}

template <typename Real>
void LocalProblem::end_solve(const double *coarse_solution, Real *w,
                             BigVector<Real> &scratch) const {
  const std::size_t n = n_eliminated;
  const Tiling tiling(n);
  Real *const x = at_least(scratch, tiling.length() + side);
  std::fill_n(x, tiling.length(), 0);

  with_arrays([&](const auto *, const auto *rows) {
    if constexpr (sizeof *rows <= sizeof(Real)) {
      Lookahead lookahead(rows + coupling_lead / sizeof *rows);
      in_groups(n_coarse, [&](const auto count, const std::size_t first) {
        const auto *row = rows + first * n - tiling.pad;
        Real factors[count];
        for (std::size_t p = 0; p < count; ++p)
          factors[p] = scales[first + p] * coarse_solution[first + p];
        for (std::size_t i = 0; i < tiling.length(); i += n_lanes_of<Real>) {
          lookahead.fetch<count * n_lanes_of<Real> * sizeof *rows>();
          LanesOf<Real> total = read_lanes<Real>(x + i);
          for (std::size_t p = 0; p < count; ++p)
            total += read_lanes<Real>(row + p * n + i) * factors[p];
          write_lanes(x + i, total);
        }
      });
    }
  });

  for (std::size_t i = 0; i < n; ++i)
    w[i] -= x[tiling.pad + i];
  for (std::size_t p = 0; p < n_coarse; ++p)
    w[n + p] += coarse_solution[p];
}

template void LocalProblem::begin_solve(const float *, float *, bool, double *,
                                        BigVector<float> &) const;
template void LocalProblem::begin_solve(const double *, double *, bool, double *,
                                        BigVector<double> &) const;
template void LocalProblem::end_solve(const double *, float *, BigVector<float> &) const;
template void LocalProblem::end_solve(const double *, double *, BigVector<double> &) const;
} // namespace robindd::internal
