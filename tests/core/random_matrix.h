#pragma once

#include "base/packed.h"

#include <Eigen/Dense>

#include <random>

namespace robindd::internal::test {
using Eigen::MatrixXd;
using Eigen::VectorXd;

inline MatrixXd random_matrix(const Eigen::Index rows, const Eigen::Index columns,
                              std::mt19937 &random) {
  MatrixXd a(rows, columns);
  for (Eigen::Index i = 0; i < a.size(); ++i)
    a(i) = std::uniform_real_distribution(-1., 1.)(random);
  return a;
}

/// Its condition number is a few units, so results can be compared near rounding.
inline MatrixXd random_definite(const Eigen::Index n, std::mt19937 &random) {
  const MatrixXd a = random_matrix(n, n, random);
  const MatrixXd sum = a * a.transpose() / n + MatrixXd::Identity(n, n);
  return sum.selfadjointView<Eigen::Lower>();
}

/// Eigen's own solve has undefined behaviour if there are no columns.
inline MatrixXd solve_definite(const MatrixXd &a, const MatrixXd &b) {
  return b.size() == 0 ? b : a.llt().solve(b).eval();
}

inline std::vector<double> packed(const MatrixXd &a) {
  std::vector<double> entries;
  for (Eigen::Index j = 0; j < a.cols(); ++j)
    entries.insert(entries.end(), a.col(j).begin() + j, a.col(j).end());
  return entries;
}

inline MatrixXd unpacked(const double *entries, const unsigned int n) {
  MatrixXd full(n, n);
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < n; ++j)
      full(i, j) = entries[packed_index(n, i, j)];
  return full;
}

inline double distance(const MatrixXd &actual, const MatrixXd &expected) {
  return (actual - expected).norm() / std::max(1., expected.norm());
}
} // namespace robindd::internal::test
