#include "random_matrix.h"

#include "base/packed.h"
#include "dense/local_problem.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// The numbers of eliminated and of coarse unknowns.
class LocalSolve : public testing::TestWithParam<std::tuple<unsigned int, unsigned int>> {
protected:
  const unsigned int n_eliminated = std::get<0>(GetParam()), n_coarse = std::get<1>(GetParam()),
                     n = n_eliminated + n_coarse;
  std::mt19937 random{n};

  /// Of a subdomain that is alone, against a dense solve. Its coarse unknowns have this `scale`.
  template <typename Real>
  double error(const Precision precision, const double scale = 1) {
    VectorXd scales = VectorXd::Ones(n);
    scales.tail(n_coarse) *= scale;
    const MatrixXd matrix = random_definite(n, random);
    Eigen::VectorX<Real> load = random_matrix(n, 1, random).cast<Real>(), w(n);
    load.tail(scale == 1 ? 0 : n_coarse).setZero();

    Workspace space;
    const Block k = space.zeros(n + LocalProblem::spare_rows, n).part(0, 0, n, n);
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = j; i < n; ++i)
        k(i, j) = scales[i] * matrix(i, j) * scales[j];
    LocalProblem::Memory memory;
    const LocalProblem problem(n_eliminated, n_coarse, precision, memory);
    std::vector<double> coarse_matrix(packed_size(n_coarse));
    problem.factorize(k, coarse_matrix.data());

    LocalProblem::Scratch scratch;
    VectorXd coarse(n_coarse);
    problem.begin_solve(load.data(), w.data(), false, coarse.data(), scratch);
    coarse = solve_definite(unpacked(coarse_matrix.data(), n_coarse), coarse);
    problem.end_solve(VectorXd(coarse).data(), w.data(), scratch);
    VectorXd solution = w.template cast<double>();
    if (scale != 1)
      solution.tail(n_coarse) = scale * coarse;
    return distance(solution, solve_definite(matrix, load.template cast<double>()));
  }
};

// Half a unit of 16 bits is 1.5e-5 of a column's largest entry, and the factor enters twice.
TEST_P(LocalSolve, AgreesWithADenseSolveToItsPrecision) {
  EXPECT_LT(error<double>(Precision::full), 1e-13);
  EXPECT_LT(error<double>(Precision::single), 3e-5);
  EXPECT_LT(error<float>(Precision::single), 3e-5);
}

TEST_P(LocalSolve, TakesCoarseUnknownsBeyondTheRangeOfFloats) {
  EXPECT_LT(error<float>(Precision::single, 1e60), 3e-5);
  EXPECT_LT(error<float>(Precision::single, 1e-60), 3e-5);
}

INSTANTIATE_TEST_SUITE_P(Sizes, LocalSolve,
                         testing::Combine(testing::Values(1, 7, 8, 9, 30, 67),
                                          testing::Values(0, 1, 7)));
} // namespace
} // namespace robindd::internal::test
