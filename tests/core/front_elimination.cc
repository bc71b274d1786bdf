#include "random_matrix.h"

#include "condensation/front_elimination.h"
#include "dense/breakdown.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// The numbers of positive pivots, of negative ones, and of the other unknowns.
class SignedFront : public testing::TestWithParam<std::array<unsigned int, 3>> {
protected:
  const unsigned int n_positive = GetParam()[0], p = n_positive + GetParam()[1],
                     rest = GetParam()[2], m = p + rest;
  std::mt19937 random{5};
  /// The front is L D L^T plus its Schur complement.
  MatrixXd l = random_definite(m, random).llt().matrixL().toDenseMatrix().leftCols(p);
  const MatrixXd schur = random_definite(rest, random);
  std::vector<double> front, result = std::vector<double>(packed_size(rest));

  void eliminate_with_negative(const unsigned int n_negative) {
    VectorXd signs = VectorXd::Ones(p);
    signs.tail(n_negative) *= -1;
    MatrixXd whole = l * signs.asDiagonal() * l.transpose();
    whole.bottomRightCorner(rest, rest) += schur;
    front = packed(whole);
    eliminate(FrontParts<double>{m, p, front.data(), front.data() + front.size() - result.size(),
                                 result.data(), n_positive});
  }
};

TEST_P(SignedFront, GivesItsFactorAndSchurComplement) {
  eliminate_with_negative(p - n_positive);
  EXPECT_LT(distance(unpacked(result.data(), rest), schur), 1e-13);
  l.diagonal() = l.diagonal().cwiseInverse().eval();
  const MatrixXd factor = unpacked(front.data(), m).triangularView<Eigen::Lower>();
  EXPECT_LT(distance(factor.leftCols(p), l), 1e-13);
}

TEST_P(SignedFront, ReportsAPivotOfTheWrongSign) {
  EXPECT_THROW(eliminate_with_negative(p > n_positive ? p - n_positive - 1 : 1), Breakdown);
}

using Sizes = std::array<unsigned int, 3>;
INSTANTIATE_TEST_SUITE_P(SmallAndLarge, SignedFront,
                         testing::Values(Sizes{5, 0, 14}, Sizes{7, 3, 23}, Sizes{0, 2, 9},
                                         Sizes{60, 0, 200}, Sizes{60, 4, 200}, Sizes{50, 1, 0},
                                         Sizes{0, 50, 7}));
} // namespace
} // namespace robindd::internal::test
