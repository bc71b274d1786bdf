#pragma once

#include <Eigen/SparseCore>

#include <mpi.h>

#include <memory>

namespace robindd::internal {
using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor, int>;

/// A sparse factorization with pivoting, by Trilinos. The build takes amesos.cc where Trilinos has
/// Epetra and Amesos, and amesos2.cc elsewhere. A singular matrix throws Breakdown.
class SparseFactors {
public:
  virtual ~SparseFactors() = default;

  /// For this rank's rows.
  virtual Eigen::VectorXd solve(const Eigen::VectorXd &load) = 0;
};

/// KLU on a whole matrix, without MPI. Threads may work on different ones at the same time.
std::unique_ptr<SparseFactors> factorize_alone(const SparseRows &matrix);

/// Each rank gives the next rows of the matrix. It and the solves are collective.
std::unique_ptr<SparseFactors> factorize_together(const SparseRows &rows, MPI_Comm comm);
} // namespace robindd::internal
