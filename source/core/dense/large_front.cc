#include "dense/large_front.h"

#include "base/big_vector.h"
#include "base/packed.h"
#include "dense/breakdown.h"
#include <robindd/internal/threads.h>

#include <Eigen/Cholesky>

namespace robindd::internal {
namespace {
using Matrix = Eigen::Map<Eigen::MatrixXd>;
constexpr std::size_t block = 192;

/// Replaces the top square by its Cholesky factor L, and the rows B below by B L^-T.
void factor_columns(Eigen::Ref<Eigen::MatrixXd> panel) {
  const std::size_t p = panel.cols(), rest = panel.rows() - p;
  Eigen::Ref<Eigen::MatrixXd> pivots = panel.topRows(p);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> cholesky(pivots);
  check_pivots(cholesky.info() == Eigen::Success && pivots.diagonal().allFinite());
  parallel_for((rest + block - 1) / block, [&](const std::size_t b) {
    cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(
        panel.middleRows(p + b * block, std::min(block, rest - b * block)));
  });
}
} // namespace

void eliminate_large_front(double *front, const std::size_t m, const std::size_t p,
                           const std::size_t n_positive, const double *before, double *schur) {
  const std::size_t rest = m - p, n_blocks = (rest + block - 1) / block;
  BigVector<double> storage(m * p);
  Matrix panel(storage.data(), m, p);
  for (std::size_t j = 0; j < p; ++j) {
    std::fill_n(&panel(0, j), j, 0.);
    std::copy_n(front + packed_column(m, j) + j, m - j, &panel(j, j));
  }

  const std::size_t n_negative = p - n_positive;
  if (n_positive > 0)
    factor_columns(panel.leftCols(n_positive));
  if (n_negative > 0) {
    const auto left = panel.bottomLeftCorner(m - n_positive, n_positive);
    auto negative = panel.bottomRightCorner(m - n_positive, n_negative);
    negative = left * left.topRows(n_negative).transpose() - negative;
    factor_columns(negative);
  }

  parallel_for_with<BigVector<double>>(
      n_blocks, [&](const std::size_t b, BigVector<double> &space) {
        const std::size_t first = b * block, rows = rest - first, columns = std::min(block, rows);
        Matrix product(at_least(space, (rows + p) * columns), rows, columns),
            right(product.data() + product.size(), columns, p);
        right = panel.middleRows(p + first, columns);
        right.rightCols(n_negative) *= -1;
        product.noalias() = panel.bottomRows(rows) * right.transpose();
        for (std::size_t j = 0; j < columns; ++j) {
          const std::size_t start = packed_column(rest, first + j) + first;
          for (std::size_t i = j; i < rows; ++i)
            schur[start + i] = (before != nullptr ? before[start + i] : 0) - product(i, j);
        }
      });

  for (std::size_t j = 0; j < p; ++j) {
    panel(j, j) = 1 / panel(j, j);
    std::copy_n(&panel(j, j), m - j, front + packed_column(m, j) + j);
  }
}
} // namespace robindd::internal
