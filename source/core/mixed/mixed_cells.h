#pragma once

#include "base/lanes.h"
#include "decomposition/element_system.h"

namespace robindd::internal {
/// The cell matrices [A, B^T; B, -D] of a mixed problem whose pressures belong to one cell each.
/// A is positive definite, and D semidefinite.
struct MixedCells {
  unsigned int n_fluxes = 0, n_pressures = 0;
  /// The coefficients of the pressure 1.
  std::vector<double> constant;
  /// Packed, with the fluxes first.
  BigVector<double> matrices;
  /// For the scalar Robin operator: each flux's entry of the interface mass matrix.
  std::vector<double> masses;

  unsigned int size() const { return n_fluxes + n_pressures; }
  std::size_t n_cells() const { return matrices.size() / packed_size(size()); }
  double *matrix(const std::size_t c) { return matrices.data() + c * packed_size(size()); }
  const double *matrix(const std::size_t c) const {
    return matrices.data() + c * packed_size(size());
  }

  /// What the pressure 1 adds to row i: for a flux, its outflow up to the sign.
  double force_of_constant(const std::size_t c, const unsigned int i) const {
    double force = 0;
    for (unsigned int k = 0; k < n_pressures; ++k)
      force += constant[k] * matrix(c)[packed_index(size(), n_fluxes + k, i)];
    return force;
  }

  /// The flow that a unit of pressure drives out of the cell if the faces' is zero, about.
  double conductance(const std::size_t c) const {
    double sum = 0;
    for (unsigned int i = 0; i < n_fluxes; ++i)
      sum += std::pow(force_of_constant(c, i), 2) / matrix(c)[packed_index(size(), i, i)];
    return sum;
  }
};

/// The matrices of a few cells, one in each lane. Factoring them anew in every pass is quicker
/// than reading factors, and leaves the matrices for the residual. A size N has one pressure, and 0
/// is a variable size.
template <unsigned int N>
class CellLanes {
public:
  explicit CellLanes(const MixedCells &cells)
      : cells(cells), size(cells.size()), storage(packed_size(size) + 2 * size) {}

  unsigned int n() const { return N > 0 ? N : size; }
  unsigned int n_fluxes() const { return N > 0 ? N - 1 : cells.n_fluxes; }
  /// Vectors of n entries to work on.
  Lanes *first() { return storage.data() + packed_size(n()); }
  Lanes *second() { return first() + n(); }
  Lanes &operator()(const unsigned int i, const unsigned int j) {
    return storage[packed_index(n(), i, j)];
  }

  /// The cells in the lanes. Those beyond `count` repeat the last.
  std::array<std::size_t, n_lanes> numbers = {};
  unsigned int count = 0;

  void read(const std::size_t c, const unsigned int n_cells) {
    count = n_cells;
    std::array<const double *, n_lanes> from;
    for (unsigned int l = 0; l < n_lanes; ++l) {
      numbers[l] = c + std::min(l, count - 1);
      from[l] = cells.matrices.data() + numbers[l] * packed_size(n());
    }
    for (std::size_t k = 0; k < n_lanes * packed_size(n()); k += 8)
      __builtin_prefetch(from[0] + k + 512);
    interleave(from, packed_size(n()), storage.data());
  }

  /// The place of a lane's unknown i in an array by cell and unknown.
  std::size_t entry(const unsigned int l, const unsigned int i) const {
    return numbers[l] * n() + i;
  }

  /// The four `value(entry)` of unknown i.
  template <typename Value>
  Lanes gather(const unsigned int i, const Value &value) const {
    return Lanes{value(entry(0, i)), value(entry(1, i)), value(entry(2, i)), value(entry(3, i))};
  }

  /// Cuts an unknown off from the others.
  void fix(const unsigned int l, const unsigned int i) {
    for (unsigned int j = 0; j < n(); ++j)
      lane((*this)(i, j), l) = j != i ? 0 : (i < cells.n_fluxes ? 1 : -1);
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
  BigVector<Lanes> storage;
};

constexpr std::size_t cells_in_chunk = 256;

/// Calls `work(lanes)` for all cells, on all threads.
template <typename Work>
void for_cell_lanes(const MixedCells &cells, const Work &work) {
  const std::size_t n = cells.n_cells();
  const auto run = [&](auto size) {
    parallel_for((n + cells_in_chunk - 1) / cells_in_chunk, [&](const std::size_t chunk) {
      CellLanes<decltype(size)::value> lanes(cells);
      for (std::size_t c = chunk * cells_in_chunk; c < std::min(n, (chunk + 1) * cells_in_chunk);
           c += n_lanes) {
        lanes.read(c, std::min<std::size_t>(n_lanes, n - c));
        work(lanes);
      }
    });
  };
  switch (cells.n_pressures == 1 ? cells.size() : 0) {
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
} // namespace robindd::internal
