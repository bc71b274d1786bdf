#pragma once

#include "flexible/block_sum.h"
#include "system/symmetric_sum.h"

#include <Eigen/Core>

namespace robindd::internal {
/// The symmetric part of an element's matrix, raised until it is semidefinite. A Cholesky
/// factorization takes the large pivots, so that only a few rows need eigenvalues.
class DefinitePart {
public:
  template <typename Entry>
  void find(const unsigned int size, const Entry &entry) {
    n = size;
    matrix.resize(std::size_t(n) * n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        matrix[i * n + j] = entry(i, j);
    symmetrize();
    factor();
    raise();
  }

  /// Up to rounding: whether the given matrix was symmetric, and whether it had to be raised.
  bool was_symmetric = true, was_raised = false;

  double operator()(const unsigned int i, const unsigned int j) const { return matrix[i * n + j]; }
  const double *entries() const { return matrix.data(); }

  /// Replaces a load by the inverse of a factor times it, filled up with zeros. The square of that
  /// is the load's energy without the modes that cost nothing.
  void divide_by_factor(double *load);

private:
  unsigned int n = 0;
  std::vector<double> matrix;
  /// One over the size of each row's diagonal entry, and that entry in the Schur complement.
  std::vector<double> weights, remaining;
  /// The factor's columns, in the matrix's order of rows, and the row of each one's pivot.
  std::vector<double> columns;
  std::vector<unsigned int> pivots;
  /// The other rows, and by columns the modes of their Schur complement that have the energy 1.
  std::vector<unsigned int> soft_rows;
  std::vector<double> soft_modes;
  std::vector<double> work;

  void symmetrize();
  void factor();
  void raise();
};

/// Convection adds the flow through an element's sides to its symmetric part. That cancels between
/// neighbours, yet raising it in each would add a large reaction. Returns what to take from the
/// diagonal of the field's block against that.
Eigen::VectorXd outflow_terms(const ElementMatrix &element);

/// Raises every element of the sum, and gives `rest` the difference. Returns whether any was
/// indefinite, on any rank.
bool raise_elements(SymmetricSum &sum, BlockSum &rest);
} // namespace robindd::internal
