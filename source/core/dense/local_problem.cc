#include "dense/local_problem.h"

#include "base/groups.h"
#include "base/lookahead.h"
#include "dense/breakdown.h"
#include "dense/tiled_factor.h"

#include <algorithm>

namespace robindd::internal {
namespace {
/// Phi's rows follow this many zeros. Each is read from the start of the first block, with whatever
/// lies before it.
constexpr std::size_t margin = TiledFactor<float>::side;
/// How far ahead they are asked for.
constexpr std::size_t lead_bytes = 4096;

/// What n numbers are divided by, so that the arithmetic of Stored has the range for them.
template <typename Stored, typename Real>
double unit_for(const Real *values, const std::size_t n) {
  if constexpr (sizeof(Real) <= sizeof(Stored))
    return 1;
  else {
    Lanes most = Lanes{} + 1e-300;
    std::size_t i = 0;
    for (; i + n_lanes <= n; i += n_lanes)
      most = larger(most, magnitude(load(values + i)));
    for (; i < n; ++i)
      most = larger(most, Lanes{} + std::abs(values[i]));
    return std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
  }
}

/// Writes the rows of phi, each over its largest entry.
template <typename Stored>
void write_rows(const Block phi, Stored *rows, double *scales) {
  const std::size_t n = phi.columns;
  for (std::size_t p = 0; p < phi.rows; p += n_lanes) {
    const std::size_t count = std::min<std::size_t>(n_lanes, phi.rows - p);
    Lanes most = Lanes{} + 1e-300;
    for (std::size_t j = 0; j < n; ++j)
      most = larger(most, magnitude(load(&phi(p, j))));
    const auto column = [&, inverse = 1 / most](const std::size_t j) {
      return load(&phi(p, j)) * inverse;
    };
    std::size_t j = 0;
    for (; j + n_lanes <= n; j += n_lanes) {
      const auto parts = transposed({column(j), column(j + 1), column(j + 2), column(j + 3)});
      for (std::size_t q = 0; q < count; ++q)
        write_lanes(rows + (p + q) * n + j, parts[q]);
    }
    for (std::size_t q = 0; q < count; ++q) {
      scales[p + q] = most[q];
      for (std::size_t k = j; k < n; ++k)
        rows[(p + q) * n + k] = column(k)[q];
    }
  }
}
} // namespace

/// Calls `work(factor's layout, rows of Phi)` in the type that they have.
template <typename Work>
void LocalProblem::with_arrays(const Work &work) const {
  void *const rows = scales + n_coarse;
  if (precision == Precision::single)
    work(TiledFactor<float>(n_eliminated), static_cast<float *>(rows) + margin);
  else
    work(TiledFactor<double>(n_eliminated), static_cast<double *>(rows) + margin);
}

LocalProblem::LocalProblem(const std::size_t n_eliminated, const std::size_t n_coarse,
                           const Precision precision, Memory &memory)
    : n_eliminated(n_eliminated), n_coarse(n_coarse), precision(precision) {
  const bool is_single = precision == Precision::single;
  tiles = static_cast<char *>(memory.factors.take(is_single
                                                      ? TiledFactor<float>(n_eliminated).bytes()
                                                      : TiledFactor<double>(n_eliminated).bytes()));
  scales = static_cast<double *>(memory.couplings.take(
      n_coarse * sizeof(double) +
      (margin + n_coarse * n_eliminated) * (is_single ? sizeof(float) : sizeof(double))));
}

void LocalProblem::factorize(const Block k, double *coarse_matrix) const {
  const std::size_t n = n_eliminated;
  const Block l = k.part(0, 0, n, n), phi = k.part(n, 0, n_coarse, n),
              rest = k.part(n, n, n_coarse, n_coarse);
  check_pivots(factor_panel(k.part(0, 0, k.rows, n)));
  subtract_square(rest.padded(), phi);
  divide_by_factor(phi.padded(), l);
  for (std::size_t p = 0; p < n_coarse; coarse_matrix += n_coarse - p++)
    copy_short(&rest(p, p), n_coarse - p, coarse_matrix);

  with_arrays([&](const auto factor, auto *rows) {
    factor.write(l, tiles);
    std::fill_n(rows - margin, margin, 0);
    write_rows(phi, rows, scales);
  });
}

template <typename Real>
void LocalProblem::begin_solve(const Real *load, Real *w, const bool less_load, double *coarse_load,
                               Scratch &scratch) const {
  with_arrays([&](const auto factor, const auto *rows) {
    using Stored = std::decay_t<decltype(*rows)>;
    constexpr std::size_t lanes = n_lanes_of<Stored>;
    const std::size_t n = n_eliminated;
    const Real unit = unit_for<Stored>(load, n), inverse = 1 / unit;
    Stored *const x = at_least(std::get<BigVector<Stored>>(scratch), factor.length + margin);
    std::fill_n(x, margin, 0);
    std::transform(load, load + n, x + factor.pad,
                   [&](const Real value) { return value * inverse; });

    Lookahead lookahead(rows + lead_bytes / sizeof(Stored));
    in_groups(n_coarse, [&](const auto count, const std::size_t first) {
      const Stored *row = rows + first * n - factor.pad;
      LanesOf<Stored> terms[count] = {};
      for (std::size_t i = 0; i < factor.length; i += lanes) {
        lookahead.fetch<count * sizeof(Lanes)>();
        for (std::size_t p = 0; p < count; ++p)
          terms[p] += read_lanes<Stored>(row + p * n + i) * read_lanes<Stored>(x + i);
      }
      for (std::size_t p = 0; p < count; ++p)
        coarse_load[first + p] = load[n + first + p] - sum(terms[p]) * unit * scales[first + p];
    });
    factor.solve(tiles, x);

    const Real share = less_load ? 1 : 0;
    for (std::size_t i = 0; i < n; ++i)
      w[i] = unit * x[factor.pad + i] - share * load[i];
    for (std::size_t i = n; i < n + n_coarse; ++i)
      w[i] = -share * load[i];
  });
}

template <typename Real>
void LocalProblem::end_solve(double *coarse_solution, Real *w, Scratch &scratch) const {
  const std::size_t n = n_eliminated;
  for (std::size_t p = 0; p < n_coarse; ++p) {
    w[n + p] += coarse_solution[p];
    coarse_solution[p] *= scales[p];
  }
  with_arrays([&](const auto factor, const auto *rows) {
    using Stored = std::decay_t<decltype(*rows)>;
    const Real unit =
                   sizeof(Real) > sizeof(Stored) ? unit_for<Stored>(coarse_solution, n_coarse) : 1,
               inverse = 1 / unit;
    Stored *const x = at_least(std::get<BigVector<Stored>>(scratch), factor.length + margin);

    Lookahead lookahead(rows + lead_bytes / sizeof(Stored));
    in_groups(n_coarse, [&](const auto count, const std::size_t first) {
      const Stored *row = rows + first * n - factor.pad;
      Stored values[count];
      for (std::size_t p = 0; p < count; ++p)
        values[p] = coarse_solution[first + p] * inverse;
      for (std::size_t i = 0; i < factor.length; i += n_lanes_of<Stored>) {
        lookahead.fetch<count * sizeof(Lanes)>();
        LanesOf<Stored> total = first > 0 ? read_lanes<Stored>(x + i) : LanesOf<Stored>{};
        for (std::size_t p = 0; p < count; ++p)
          total += read_lanes<Stored>(row + p * n + i) * values[p];
        write_lanes(x + i, total);
      }
    });
    for (std::size_t i = 0, end = n_coarse > 0 ? n : 0; i < end; ++i)
      w[i] -= unit * x[factor.pad + i];
  });
}

template void LocalProblem::begin_solve(const float *, float *, bool, double *, Scratch &) const;
template void LocalProblem::begin_solve(const double *, double *, bool, double *, Scratch &) const;
template void LocalProblem::end_solve(double *, float *, Scratch &) const;
template void LocalProblem::end_solve(double *, double *, Scratch &) const;
} // namespace robindd::internal
