#pragma once

#include <robindd/internal/simd.h>

#include <vector>

namespace robindd::internal {
/// Rows of numbers, one for each quadrature point, padded with zeros to whole vectors.
class PointTable {
public:
  PointTable(const std::size_t n_rows, const std::size_t n_points)
      : n_vectors((n_points + n_lanes - 1) / n_lanes), data(n_rows * n_vectors, Lanes{}) {}

  const std::size_t n_vectors;

  std::size_t stride() const { return n_vectors * n_lanes; }

  Lanes *operator[](const std::size_t row) { return data.data() + row * n_vectors; }
  const Lanes *operator[](const std::size_t row) const { return data.data() + row * n_vectors; }
  double &operator()(const std::size_t row, const std::size_t q) {
    return reinterpret_cast<double *>((*this)[row])[q];
  }
  double operator()(const std::size_t row, const std::size_t q) const {
    return reinterpret_cast<const double *>((*this)[row])[q];
  }

private:
  std::vector<Lanes> data;
};
} // namespace robindd::internal
