#include "random_matrix.h"

#include "iteration/minres.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
struct Tridiagonal {
  VectorXd diagonal;
  double below, above;

  VectorXd operator*(const VectorXd &x) const {
    const Eigen::Index m = x.size() - 1;
    VectorXd y = diagonal.cwiseProduct(x);
    y.tail(m) += below * x.head(m);
    y.head(m) += above * x.tail(m);
    return y;
  }
  void operator()(const double *x, double *y) const {
    VectorXd::Map(y, diagonal.size()) = *this * VectorXd::Map(x, diagonal.size());
  }
};

/// The x of least residual in the span of b, A b, and so on.
VectorXd best_in_krylov_space(const Tridiagonal &a, const VectorXd &b, const unsigned int size) {
  MatrixXd powers(b.size(), size + 1);
  powers.col(0) = b;
  for (unsigned int k = 0; k < size; ++k)
    powers.col(k + 1) = a * powers.col(k);
  const MatrixXd images = powers.rightCols(size);
  return powers.leftCols(size) * images.householderQr().solve(b);
}

/// The sizes end within a vector's lanes, and within the third chunk of a sum.
class Krylov : public testing::TestWithParam<unsigned int> {
protected:
  const unsigned int n = GetParam();
  std::mt19937 random{n};
  const VectorXd b = random_matrix(n, 1, random), spread = random_matrix(n, 1, random);
  /// The solver's own account of the residual after each step.
  std::vector<double> estimates;
  Gmres<double> gmres;
  Gmres<float> in_single;

  VectorXd run_gmres(const Tridiagonal &a, const VectorXd &x, const unsigned int steps) {
    return run(gmres, a, x, steps);
  }

  template <typename Real>
  VectorXd run(Gmres<Real> &method, const Tridiagonal &a, VectorXd x, const unsigned int steps) {
    const VectorXd residual = b - a * x;
    const auto one_less_a = [&](const Real *in, Real *out) {
      const VectorXd v = Eigen::VectorX<Real>::Map(in, n).template cast<double>();
      Eigen::VectorX<Real>::Map(out, n) = (v - a * v).cast<Real>();
    };
    estimates.clear();
    const auto control = [&](const double estimate, bool) {
      estimates.push_back(estimate);
      return estimates.size() < steps;
    };
    method.cycle(one_less_a, {residual.begin(), residual.end()}, residual.norm(), x.data(), control,
                 MPI_COMM_SELF);
    return x;
  }

  VectorXd run_minres(const Tridiagonal &a, const unsigned int steps) {
    std::vector<double> x;
    estimates.clear();
    const auto control = [&](const double estimate) {
      estimates.push_back(estimate);
      return estimates.size() < steps;
    };
    minres(a, {b.begin(), b.end()}, x, control, MPI_COMM_SELF);
    return VectorXd::Map(x.data(), n);
  }
};

TEST_P(Krylov, GmresGivesTheLeastResidualOfEachStep) {
  const Tridiagonal a = {spread.array() + 0.5, -0.7, 0.3};
  for (unsigned int steps = 1; steps < 8; ++steps) {
    const VectorXd x = run_gmres(a, VectorXd::Zero(n), steps);
    ASSERT_EQ(estimates.size(), steps);
    EXPECT_LT(distance(x, best_in_krylov_space(a, b, steps)), 1e-12) << steps;
    EXPECT_NEAR(estimates.back(), (b - a * x).norm(), 1e-13 * b.norm()) << steps;
  }
}

TEST_P(Krylov, GmresInSinglePrecisionRefinesAResidualOfAnySize) {
  const Tridiagonal a = {spread.array() + 3, -0.7, 0.3};
  const VectorXd best = best_in_krylov_space(a, b, 5);
  EXPECT_LT(distance(run(in_single, a, VectorXd::Zero(n), 5), best), 1e-6);
  // The first residual is far beyond the range of floats. Each cycle gains five digits at least.
  VectorXd x = 1e60 * spread;
  for (unsigned int cycle = 0; cycle < 15; ++cycle)
    x = run(in_single, a, x, 25);
  EXPECT_LT((b - a * x).norm(), 1e-14 * b.norm());
}

TEST_P(Krylov, GmresEndsACycleAtItsRestartAndGoesOnFromThere) {
  const Tridiagonal a = {VectorXd::Constant(n, 2.1), -1.05, -0.95};
  VectorXd x = run_gmres(a, VectorXd::Zero(n), 1000);
  EXPECT_EQ(estimates.size(), Gmres<double>().restart);
  EXPECT_GT((b - a * x).norm(), 1e-10 * b.norm());
  x = run_gmres(a, run_gmres(a, x, 1000), 1000);
  EXPECT_LT((b - a * x).norm(), 1e-13 * b.norm());
}

TEST_P(Krylov, GmresSolvesInOneStepForAMultipleOfTheIdentity) {
  EXPECT_LT(distance(run_gmres({VectorXd::Constant(n, 2), 0, 0}, VectorXd::Zero(n), 1), b / 2),
            1e-14);
  EXPECT_LT(estimates.at(0), 1e-14 * b.norm());
}

TEST_P(Krylov, MinresGivesTheLeastResidualOfEachStepOfAnIndefiniteSystem) {
  const Tridiagonal a = {spread.array() + 0.2, 0.4, 0.4};
  for (unsigned int steps = 1; steps < 8; ++steps) {
    const VectorXd x = run_minres(a, steps);
    ASSERT_EQ(estimates.size(), steps);
    EXPECT_LT(distance(x, best_in_krylov_space(a, b, steps)), 1e-12) << steps;
    EXPECT_NEAR(estimates.back(), (b - a * x).norm(), 1e-13 * b.norm()) << steps;
  }
}

TEST_P(Krylov, MinresNeedsAStepForEachEigenvalue) {
  Tridiagonal a = {VectorXd(n), 0, 0};
  for (unsigned int i = 0; i < n; ++i)
    a.diagonal[i] = i % 4 - 1.5;
  EXPECT_LT(distance(run_minres(a, 4), b.cwiseQuotient(a.diagonal)), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(Sizes, Krylov, testing::Values(203, 2 * chunk_size + 5));
} // namespace
} // namespace robindd::internal::test
