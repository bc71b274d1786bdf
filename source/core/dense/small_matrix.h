#pragma once

#include "base/big_vector.h"
#include <robindd/internal/simd.h>

namespace robindd::internal {
/// A view of a matrix stored by columns. The kernels on it are for the 10 to 200 rows of a
/// subdomain's boundary, where a library's packing and dispatch cost as much as the arithmetic.
struct Block {
  double *data;
  std::size_t rows, columns, stride;

  double &operator()(const std::size_t i, const std::size_t j) const {
    return data[j * stride + i];
  }
  double *column(const std::size_t j) const { return data + j * stride; }
  Block part(const std::size_t i, const std::size_t j, const std::size_t m,
             const std::size_t n) const {
    return {&(*this)(i, j), m, n, stride};
  }
  /// With the rows that a Workspace adds to fill whole vectors.
  Block padded() const { return {data, (rows + n_lanes - 1) / n_lanes * n_lanes, columns, stride}; }
};

/// Columns of a packed matrix, from a row on that lies below their diagonal.
struct PackedPart {
  const double *data;
  std::size_t size, first_row, first_column, columns;
};

/// Storage for one matrix at a time, with rows and columns padded to whole vectors.
class Workspace {
public:
  Block uninitialized(std::size_t rows, std::size_t columns);
  Block zeros(std::size_t rows, std::size_t columns);

private:
  BigVector<double> buffer;
};

/// For rows too short to be worth a call.
inline void copy_short(const double *from, const std::size_t n, double *to) {
  if (n < n_lanes)
    for (std::size_t i = 0; i < n; ++i)
      to[i] = held(from[i]);
  else {
    for (std::size_t i = 0; i + n_lanes < n; i += n_lanes)
      store(to + i, held(load(from + i)));
    store(to + n - n_lanes, load(from + n - n_lanes));
  }
}

/// C = A B
void multiply(Block c, Block a, Block b);
/// The same for a B that is zero more than `band` rows below its diagonal.
void multiply_by_upper(Block c, PackedPart a, Block b, std::size_t band);
/// The same for an A that is zero more than `band` columns beyond its diagonal.
void multiply_lower(Block c, Block a, Block b, std::size_t band);
/// C = A B^T
void multiply_transposed(Block c, Block a, Block b);
/// Copies the transpose of `from`.
void transpose(Block to, Block from);
void scale_diagonal(Block a, double factor);
/// Fills the upper triangle from the lower.
void mirror(Block a);
/// The lower triangle of `a` from the leading part of a packed matrix of size n.
void unpack(Block a, const double *packed, std::size_t n);

/// Replaces the top square of `a` by its Cholesky factor L, and the rows B below by B L^-T. The
/// upper triangle is not read, and zeros there stay. It works on the padded rows too. False if a
/// pivot is not positive.
[[nodiscard]] bool factor_panel(Block panel);
/// C -= A A^T, for the lower triangle at least.
void subtract_square(Block c, Block a);
/// Replaces B by B L^-1, with L lower triangular.
void divide_by_factor(Block b, Block l);
/// Writes L^-T into `u`, which comes from a Workspace as zeros.
void invert_factor(Block u, Block l);
} // namespace robindd::internal
