#pragma once

#include "base/lanes.h"
#include "decomposition/element_system.h"

#include <numeric>

namespace robindd::internal {
/// The cell matrices [A, B^T; B, -D] of a mixed problem whose pressures belong to one cell each.
/// A is positive definite, and D semidefinite.
struct MixedCells {
  unsigned int n_pressures = 0;
  /// The coefficients of the pressure 1.
  std::vector<double> constant;
  /// Packed, with the fluxes first.
  BigVector<double> matrices;
  /// By cell: its first entry in the arrays by cell and unknown, and its place in `matrices`.
  BigVector<std::size_t> starts = filled(1, std::size_t(0)), matrix_starts = starts;
  /// For the scalar Robin operator: each flux's entry of the interface mass matrix.
  std::vector<double> masses;

  std::size_t n_cells() const { return starts.size() - 1; }
  unsigned int size(const std::size_t c) const { return starts[c + 1] - starts[c]; }
  unsigned int n_fluxes(const std::size_t c) const { return size(c) - n_pressures; }
  std::size_t first_pressure(const std::size_t c) const { return starts[c + 1] - n_pressures; }
  double *matrix(const std::size_t c) { return matrices.data() + matrix_starts[c]; }
  const double *matrix(const std::size_t c) const { return matrices.data() + matrix_starts[c]; }
  double diagonal(const std::size_t c, const unsigned int i) const {
    return matrix(c)[packed_index(size(c), i, i)];
  }

  double &first_pressure_diagonal(const std::size_t c) {
    return matrix(c)[packed_index(size(c), n_fluxes(c), n_fluxes(c))];
  }

  void add_cell(const unsigned int n) {
    starts.push_back(starts.back() + n);
    matrix_starts.push_back(matrix_starts.back() + packed_size(n));
    matrices.resize(matrix_starts.back());
  }

  /// What the pressure 1 adds to row i: for a flux, its outflow up to the sign.
  double force_of_constant(const std::size_t c, const unsigned int i) const {
    double force = 0;
    for (unsigned int k = 0; k < n_pressures; ++k)
      force += constant[k] * matrix(c)[packed_index(size(c), n_fluxes(c) + k, i)];
    return force;
  }

  /// The flow that a unit of pressure drives out of the cell if the faces' is zero, about. A cell
  /// that is closed all round gets that of its first flux.
  double conductance(const std::size_t c) const {
    double sum = 0;
    for (unsigned int i = 0; i < n_fluxes(c); ++i)
      sum += std::pow(force_of_constant(c, i), 2) / diagonal(c, i);
    return sum > 0 ? sum : 1 / diagonal(c, 0);
  }
};

/// The matrices of a few cells of one size, one in each lane. Factoring them anew in every pass is
/// quicker than reading factors, and leaves the matrices for the residual. A size N has one
/// pressure, and 0 is a variable size.
template <unsigned int N>
class CellLanes {
public:
  CellLanes(const MixedCells &cells, const unsigned int size)
      : cells(cells), size(size), storage(packed_size(size) + 2 * size) {}

  unsigned int n() const { return N > 0 ? N : size; }
  unsigned int n_fluxes() const { return N > 0 ? N - 1 : size - cells.n_pressures; }
  /// Vectors of n entries to work on.
  Lanes *first() { return storage.data() + packed_size(n()); }
  Lanes *second() { return first() + n(); }
  Lanes &operator()(const unsigned int i, const unsigned int j) {
    return storage[packed_index(n(), i, j)];
  }

  /// The cells in the lanes. Those beyond `count` repeat the last.
  std::array<std::size_t, n_lanes> numbers = {};
  unsigned int count = 0;

  void read(const unsigned int *list, const unsigned int n_cells) {
    count = n_cells;
    std::array<const double *, n_lanes> from;
    for (unsigned int l = 0; l < n_lanes; ++l) {
      numbers[l] = list[std::min(l, count - 1)];
      starts[l] = cells.starts[numbers[l]];
      from[l] = cells.matrix(numbers[l]);
    }
    for (std::size_t k = 0; k < n_lanes * packed_size(n()); k += 8)
      __builtin_prefetch(from[0] + k + 512);
    interleave(from, packed_size(n()), storage.data());
  }

  /// The place of a lane's unknown i in an array by cell and unknown.
  std::size_t entry(const unsigned int l, const unsigned int i) const { return starts[l] + i; }

  /// The four `value(entry)` of unknown i.
  template <typename Value>
  Lanes gather(const unsigned int i, const Value &value) const {
    return Lanes{value(entry(0, i)), value(entry(1, i)), value(entry(2, i)), value(entry(3, i))};
  }

  /// Cuts an unknown off from the others.
  void fix(const unsigned int l, const unsigned int i) {
    for (unsigned int j = 0; j < n(); ++j)
      lane((*this)(i, j), l) = j != i ? 0 : (i < n_fluxes() ? 1 : -1);
  }

  /// L D L^T in place, with D inverted. With the fluxes first, it needs no pivoting.
  void factor() {
    Lanes *const m = storage.data();
    const unsigned int rows = n();
#pragma GCC unroll 7
    for (unsigned int j = 0; j < rows; ++j) {
      Lanes *column = m + packed_column(rows, j);
      const Lanes inverse = column[j] = 1 / column[j];
      for (unsigned int k = j + 1; k < rows; ++k) {
        const Lanes multiple = column[k] * inverse;
        for (unsigned int i = k; i < rows; ++i)
          m[packed_column(rows, k) + i] -= multiple * column[i];
        column[k] = multiple;
      }
    }
  }

  void solve(Lanes *__restrict x) const {
    const Lanes *const m = storage.data();
    const unsigned int rows = n();
#pragma GCC unroll 7
    for (unsigned int j = 0; j < rows; ++j)
      for (unsigned int i = j + 1; i < rows; ++i)
        x[i] -= m[packed_column(rows, j) + i] * x[j];
#pragma GCC unroll 7
    for (unsigned int k = 1; k <= rows; ++k) {
      const unsigned int j = rows - k;
      Lanes value = x[j] * m[packed_column(rows, j) + j];
      for (unsigned int i = j + 1; i < rows; ++i)
        value -= m[packed_column(rows, j) + i] * x[i];
      x[j] = value;
    }
  }

private:
  const MixedCells &cells;
  const unsigned int size;
  std::array<std::size_t, n_lanes> starts = {};
  BigVector<Lanes> storage;
};

constexpr std::size_t cells_in_chunk = 256;

/// Calls `work(lanes)` for n cells of one size.
template <typename Work>
void for_lanes_of_size(const MixedCells &cells, const unsigned int *list, const std::size_t n,
                       const Work &work) {
  const unsigned int size = cells.size(list[0]);
  const auto run = [&](auto fixed) {
    CellLanes<decltype(fixed)::value> lanes(cells, size);
    for (std::size_t k = 0; k < n; k += n_lanes) {
      lanes.read(list + k, std::min<std::size_t>(n_lanes, n - k));
      work(lanes);
    }
  };
  switch (cells.n_pressures == 1 ? size : 0) {
  case 4:
    return run(std::integral_constant<unsigned int, 4>());
  case 5:
    return run(std::integral_constant<unsigned int, 5>());
  case 7:
    return run(std::integral_constant<unsigned int, 7>());
  default:
    return run(std::integral_constant<unsigned int, 0>());
  }
}

/// Calls `work(lanes)` for all cells, on all threads. A call's cells rise, and are of one chunk.
template <typename Work>
void for_cell_lanes(const MixedCells &cells, const Work &work) {
  const auto is_smaller = [&](const unsigned int a, const unsigned int b) {
    return cells.size(a) < cells.size(b);
  };
  parallel_for(
      (cells.n_cells() + cells_in_chunk - 1) / cells_in_chunk, [&](const std::size_t chunk) {
        std::array<unsigned int, cells_in_chunk> list;
        unsigned int *first = list.data(), *const end =
                                               first +
                                               std::min(cells_in_chunk,
                                                        cells.n_cells() - chunk * cells_in_chunk);
        std::iota(first, end, chunk * cells_in_chunk);
        if (!std::is_sorted(first, end, is_smaller))
          std::stable_sort(first, end, is_smaller);
        for (unsigned int *last = first; first != end; first = last) {
          last = std::upper_bound(first, end, *first, is_smaller);
          for_lanes_of_size(cells, first, last - first, work);
        }
      });
}
} // namespace robindd::internal
