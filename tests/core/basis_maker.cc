#include "random_matrix.h"

#include "interfaces/basis_maker.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// A face with a flux, between two subdomains on which some functions cost nothing.
class FloatingFace : public testing::Test {
protected:
  static constexpr unsigned int n = 9;
  std::mt19937 random{3};
  Options options;
  MatrixXd fluxes = MatrixXd::Ones(n, 1) + random_matrix(n, 1, random) / 2;
  MatrixXd basis = MatrixXd::Zero(n, n), sum;
  BasisMaker::Result result = {};

  FloatingFace() { options.adaptive_threshold = 10; }

  /// Takes new stiffnesses. Without `free` functions there is no search.
  void make(const std::optional<MatrixXd> &free) {
    const Columns columns = {true};
    const auto robin = make_robin_term(RobinOperator::schur, columns, 0);
    BasisMaker maker({SpaceKind::flux}, columns, options, *robin);
    maker.interface = {n, 2, std::vector<SideDescription>(2)};
    sum = MatrixXd::Zero(n, n);
    for (SideDescription &side : maker.interface.sides) {
      const MatrixXd stiffness = random_definite(n, random);
      sum += stiffness;
      side.weights.assign(fluxes.data(), fluxes.data() + n);
      side.stiffness = packed(stiffness);
      if (free)
        side.compliance = packed(solve_definite(stiffness, MatrixXd::Identity(n, n)) +
                                 1e8 * *free * free->transpose());
    }
    result = maker.make({basis.data(), n, n, n}, result.n_adapted);

    const MatrixXd dual = basis.rightCols(n - result.n_primal);
    EXPECT_LT((fluxes.transpose() * dual).norm(), 1e-13);
    EXPECT_TRUE((dual.transpose() * sum * dual).isIdentity(1e-13));
  }

  /// What the primal functions lack of these.
  double missed(const MatrixXd &functions) const {
    const MatrixXd primal = basis.leftCols(result.n_primal);
    return distance(primal *
                        solve_definite(primal.transpose() * primal, primal.transpose() * functions),
                    functions);
  }

  MatrixXd constant_and_others(const unsigned int count) {
    MatrixXd functions = random_matrix(n, count, random);
    functions.col(0).setOnes();
    return functions;
  }
};

TEST_F(FloatingFace, TheFluxStandsForOneFreeFunction) {
  for (const unsigned int count : {1, 3}) {
    const MatrixXd free = constant_and_others(count);
    make(free);
    EXPECT_EQ(result.n_primal, count);
    EXPECT_LT(missed(free), 1e-6);
  }
}

TEST_F(FloatingFace, AFreeFunctionWithoutFluxIsOneMore) {
  MatrixXd free = random_matrix(n, 1, random);
  free -= fluxes * (fluxes.transpose() * free) / fluxes.squaredNorm();
  make(free);
  EXPECT_EQ(result.n_primal, 2U);
  EXPECT_LT(missed(free), 1e-6);
}

TEST_F(FloatingFace, AVariantKeepsAnOrthonormalBasis) {
  options.constraint_form = ConstraintForm::multipliers;
  const MatrixXd free = constant_and_others(3);
  for (const auto &given : {std::optional(free), std::optional<MatrixXd>()}) {
    make(given);
    EXPECT_EQ(result.n_primal, 4U);
    EXPECT_TRUE((basis.transpose() * sum * basis).isIdentity(1e-13));
  }
}

TEST_F(FloatingFace, TheNextBasisKeepsTheFunctionsUnderOtherStiffnesses) {
  const MatrixXd free = constant_and_others(3);
  make(free);
  for (unsigned int again = 0; again < 3; ++again) {
    make(std::nullopt);
    EXPECT_EQ(result.n_primal, 3U);
    EXPECT_LT(missed(free), 1e-6);
  }
}

TEST_F(FloatingFace, AKeptFunctionThatHasLostItsFluxDoesNotSpoilTheBasis) {
  make(constant_and_others(1));
  fluxes.array() -= fluxes.mean();
  make(std::nullopt);
  EXPECT_TRUE((basis.transpose() * sum * basis).isIdentity(1e-13));
}
} // namespace
} // namespace robindd::internal::test
