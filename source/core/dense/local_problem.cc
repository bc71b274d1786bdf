#include "dense/local_problem.h"

#include "dense/breakdown.h"

#include <algorithm>

namespace robindd::internal {
namespace {
constexpr std::size_t tile_size = n_lanes * n_lanes;
/// The doubles that a vector of floats takes.
constexpr std::size_t half = n_lanes / 2;

/// The doubles that the tiles of n rows take as floats.
std::size_t half_of_tiles(const std::size_t n) {
  return packed_size(n / n_lanes) * tile_size / 2;
}

/// w += H x on the tiles. `read(p)` gives the column of a tile at p.
template <typename Read>
void multiply_tiles(const double *h, const std::size_t n, const double *x, double *w,
                    const Read &read) {
  for (std::size_t j = 0; j < n; j += n_lanes) {
    const double x0 = x[j], x1 = x[j + 1], x2 = x[j + 2], x3 = x[j + 3];
    const Lanes own = load(w + j) + read(h) * x0 + read(h + half) * x1 + read(h + 2 * half) * x2 +
                      read(h + 3 * half) * x3;
    Lanes s0 = {}, s1 = {}, s2 = {}, s3 = {};
    h += tile_size / 2;
    for (std::size_t i = j + n_lanes; i < n; i += n_lanes, h += tile_size / 2) {
      __builtin_prefetch(h + 192);
      const Lanes h0 = read(h), h1 = read(h + half), h2 = read(h + 2 * half),
                  h3 = read(h + 3 * half), xi = load(x + i);
      store(w + i, load(w + i) + h0 * x0 + h1 * x1 + h2 * x2 + h3 * x3);
      s0 += h0 * xi;
      s1 += h1 * xi;
      s2 += h2 * xi;
      s3 += h3 * xi;
    }
    store(w + j, own + Lanes{sum(s0), sum(s1), sum(s2), sum(s3)});
  }
}
} // namespace

LocalProblem::LocalProblem(const Block k, const std::size_t n_eliminated, double *storage,
                           double *coarse_matrix, Workspace &scratch)
    : n_eliminated(n_eliminated), n_coarse(k.rows - n_eliminated), inverse(storage) {
  check_pivots(sweep(k, n_eliminated, scratch));
  const std::size_t n_tiled = n_eliminated / n_lanes * n_lanes;
  for (std::size_t j = 0; j < n_tiled; j += n_lanes) {
    mirror(k.part(j, j, n_lanes, n_lanes));
    for (std::size_t i = j; i < n_tiled; i += n_lanes)
      for (std::size_t c = 0; c < n_lanes; ++c, storage += half) {
        const Lanes column = -load(&k(i, j + c));
        narrow(storage, column);
        narrow(storage + half_of_tiles(n_tiled), column - widen(storage));
      }
  }
  storage += half_of_tiles(n_tiled);
  for (std::size_t i = n_tiled; i < n_eliminated; ++i)
    for (std::size_t j = 0; j <= i; ++j)
      *storage++ = -k(i, j);
  coupling = storage;
  for (std::size_t i = n_eliminated; i < k.rows; ++i) {
    for (std::size_t j = 0; j < n_eliminated; ++j)
      *storage++ = k(i, j);
    coarse_matrix = std::copy_n(&k(i, i), k.rows - i, coarse_matrix);
  }
}

void LocalProblem::begin_solve(const double *x, double *w, const bool rough) const {
  const std::size_t n_tiled = n_eliminated / n_lanes * n_lanes, rest = half_of_tiles(n_tiled);
  const double *h = inverse + 2 * rest;
  for (const double *line = h; line < coupling + n_coarse * n_eliminated; line += 8)
    __builtin_prefetch(line);
  std::fill_n(w, n_eliminated, 0.);
  if (rough)
    multiply_tiles(inverse, n_tiled, x, w, [](const double *p) { return widen(p); });
  else
    multiply_tiles(inverse, n_tiled, x, w,
                   [rest](const double *p) { return widen(p) + widen(p + rest); });
  for (std::size_t i = n_tiled; i < n_eliminated; h += ++i) {
    add_multiple(w, x[i], h, i);
    w[i] = dot(h, x, i + 1);
  }
  for (std::size_t p = 0; p < n_coarse; ++p)
    w[n_eliminated + p] = x[n_eliminated + p] - dot(coupling + p * n_eliminated, x, n_eliminated);
}

void LocalProblem::end_solve(double *w) const {
  for (std::size_t p = 0; p < n_coarse; ++p)
    add_multiple(w, -w[n_eliminated + p], coupling + p * n_eliminated, n_eliminated);
}

void LocalProblem::prefetch_coupling() const {
  for (const double *line = coupling; line < coupling + n_coarse * n_eliminated; line += 8)
    __builtin_prefetch(line);
}
} // namespace robindd::internal
