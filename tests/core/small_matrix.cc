#include "random_matrix.h"

#include "base/packed.h"
#include "dense/small_matrix.h"

#include <gtest/gtest.h>

#include <deque>

namespace robindd::internal::test {
namespace {
auto view(const Block a) {
  return Eigen::Map<MatrixXd, 0, Eigen::OuterStride<>>(a.data, a.rows, a.columns,
                                                       Eigen::OuterStride<>(a.stride));
}

/// The sizes lie on both sides of each change in the kernels' vector and panel widths.
class SmallMatrix : public testing::TestWithParam<unsigned int> {
protected:
  const unsigned int n = GetParam();
  std::mt19937 random{n};

  Block block(const MatrixXd &values) {
    const Block a = spaces.emplace_back().zeros(values.rows(), values.cols());
    view(a) = values;
    return a;
  }

private:
  std::deque<Workspace> spaces;
};

TEST_P(SmallMatrix, Multiplies) {
  for (const unsigned int columns : {1, 4, 7}) {
    const MatrixXd a = random_matrix(n, n + 2, random), b = random_matrix(n + 2, columns, random);
    const Block c = block(random_matrix(n, columns, random));
    multiply(c, block(a), block(b));
    EXPECT_LT(distance(view(c), a * b), 1e-14);
    multiply_transposed(c, block(-a), block(b.transpose()));
    EXPECT_LT(distance(view(c), -a * b), 1e-14);
  }
}

TEST_P(SmallMatrix, MultipliesTrapezoids) {
  const MatrixXd whole = random_definite(2 * n + 3, random),
                 upper =
                     MatrixXd(random_matrix(n + 2, n + 2, random).triangularView<Eigen::Upper>())
                         .rightCols(n);
  std::vector<double> packed;
  for (unsigned int j = 0; j < whole.cols(); ++j)
    packed.insert(packed.end(), &whole(j, j), whole.col(j).data() + whole.rows());
  const MatrixXd part = whole.block(n + 3, 1, n, n + 2);
  const Block c = block(random_matrix(n, n, random));
  multiply_by_upper(c, {packed.data(), 2 * n + 3, n + 3, 1, n + 2}, block(upper), 2);
  EXPECT_LT(distance(view(c), part * upper), 1e-14);
  multiply_lower(c, block(upper.transpose()), block(-part.transpose()), 2);
  EXPECT_LT(distance(view(c), -(part * upper).transpose()), 1e-14);
}

TEST_P(SmallMatrix, Transposes) {
  const MatrixXd a = random_matrix(n, 3, random);
  const Block to = block(MatrixXd::Zero(3, n));
  transpose(to, block(a));
  EXPECT_EQ(distance(view(to), a.transpose()), 0);
}

TEST_P(SmallMatrix, UnpacksTheLeadingBlock) {
  const MatrixXd whole = random_definite(n + 3, random);
  std::vector<double> packed;
  for (unsigned int j = 0; j < n + 3; ++j)
    for (unsigned int i = j; i < n + 3; ++i) {
      ASSERT_EQ(packed_index(n + 3, j, i), packed.size());
      packed.push_back(whole(i, j));
    }
  const Block a = block(MatrixXd::Zero(n, n));
  unpack(a, packed.data(), n + 3);
  mirror(a);
  EXPECT_EQ(distance(view(a), whole.topLeftCorner(n, n)), 0);
}

TEST_P(SmallMatrix, FactorsAPanel) {
  const MatrixXd whole = random_definite(n + 5, random), factor = whole.llt().matrixL();
  const Block a = block(whole.leftCols(n));
  ASSERT_TRUE(factor_panel(a));
  EXPECT_LT(distance(view(a).triangularView<Eigen::Lower>(), factor.leftCols(n)), 1e-14);
}

TEST_P(SmallMatrix, DividesByAFactorAndSubtractsASquare) {
  const MatrixXd factor = random_definite(n, random).llt().matrixL(),
                 rows = random_matrix(7, n, random), square = random_definite(7, random);
  const Block b = block(rows), c = block(square);
  subtract_square(c, b);
  mirror(c);
  EXPECT_LT(distance(view(c), square - rows * rows.transpose()), 1e-14);
  divide_by_factor(b, block(factor));
  EXPECT_LT(distance(view(b) * factor, rows), 1e-14);
}

TEST_P(SmallMatrix, InvertsAFactor) {
  const MatrixXd factor = random_definite(n, random).llt().matrixL();
  const Block u = block(MatrixXd::Zero(n, n));
  invert_factor(u, block(factor));
  EXPECT_LT(distance(view(u) * factor.transpose(), MatrixXd::Identity(n, n)), 1e-14);
}

TEST_P(SmallMatrix, ReportsAPivotThatIsNotPositive) {
  for (const double pivot : {-1., 0., std::nan("")}) {
    MatrixXd whole = random_definite(n, random);
    whole(n - 1, n - 1) = pivot;
    EXPECT_FALSE(factor_panel(block(whole))) << pivot;
  }
}

INSTANTIATE_TEST_SUITE_P(Sizes, SmallMatrix,
                         testing::Values(1, 2, 3, 4, 5, 8, 9, 13, 17, 31, 64, 65, 261));
} // namespace
} // namespace robindd::internal::test
