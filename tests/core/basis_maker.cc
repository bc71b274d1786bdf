#include "random_matrix.h"

#include "interfaces/basis_maker.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// An interface with fluxes, between subdomains on which some functions cost nothing.
class FloatingInterface : public testing::Test {
protected:
  static constexpr unsigned int n = 9;
  std::mt19937 random{3};
  Options options;
  /// A face has one column, and an edge of a nodal space one for each side.
  MatrixXd fluxes = MatrixXd::Ones(n, 1) + random_matrix(n, 1, random) / 2;
  MatrixXd basis = MatrixXd::Zero(n, n), sum;
  BasisMaker::Result result = {};

  FloatingInterface() { options.adaptive_threshold = 10; }

  /// Takes new stiffnesses. Without `free` functions there is no search.
  void make(const std::optional<MatrixXd> &free) {
    const Columns columns = {true};
    const auto robin = make_robin_term(RobinOperator::schur, columns, 0);
    const bool is_edge = fluxes.cols() > 1;
    const unsigned int n_sides = is_edge ? fluxes.cols() : 2;
    BasisMaker maker({is_edge ? SpaceKind::nodal : SpaceKind::flux}, columns, options, *robin);
    maker.interface = {n, n_sides, std::vector<SideDescription>(n_sides)};
    sum = MatrixXd::Zero(n, n);
    for (unsigned int s = 0; s < n_sides; ++s) {
      SideDescription &side = maker.interface.sides[s];
      const MatrixXd stiffness = random_definite(n, random);
      sum += stiffness;
      const auto flux = fluxes.col(is_edge ? s : 0);
      side.weights.assign(flux.begin(), flux.end());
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

TEST_F(FloatingInterface, TheFluxStandsForOneFreeFunction) {
  for (const unsigned int count : {1, 3}) {
    const MatrixXd free = constant_and_others(count);
    make(free);
    EXPECT_EQ(result.n_primal, count);
    EXPECT_LT(missed(free), 1e-6);
  }
}

TEST_F(FloatingInterface, AFreeFunctionWithoutFluxIsOneMore) {
  MatrixXd free = random_matrix(n, 1, random);
  free -= fluxes * (fluxes.transpose() * free) / fluxes.squaredNorm();
  make(free);
  EXPECT_EQ(result.n_primal, 2U);
  EXPECT_LT(missed(free), 1e-6);
}

TEST_F(FloatingInterface, AVariantKeepsAnOrthonormalBasis) {
  options.constraint_form = ConstraintForm::multipliers;
  const MatrixXd free = constant_and_others(3);
  for (const auto &given : {std::optional(free), std::optional<MatrixXd>()}) {
    make(given);
    EXPECT_EQ(result.n_primal, 4U);
    EXPECT_TRUE((basis.transpose() * sum * basis).isIdentity(1e-13));
  }
}

TEST_F(FloatingInterface, TheNextBasisKeepsTheFunctionsUnderOtherStiffnesses) {
  const MatrixXd free = constant_and_others(3);
  make(free);
  for (unsigned int again = 0; again < 3; ++again) {
    make(std::nullopt);
    EXPECT_EQ(result.n_primal, 3U);
    EXPECT_LT(missed(free), 1e-6);
  }
}

TEST_F(FloatingInterface, TheTwoFluxesOfAnEdgeStandForTwoFreeFunctions) {
  fluxes = random_matrix(n, 3, random);
  fluxes.col(2) = -fluxes.col(0) - fluxes.col(1);
  // The first two have much flux, so that they are cheap no more when it is held.
  const MatrixXd free = fluxes + constant_and_others(3) / 3;
  for (const auto &given : {std::optional(free), std::optional<MatrixXd>()}) {
    make(given);
    EXPECT_EQ(result.n_primal, 3U);
    EXPECT_LT(missed(free), 1e-6);
  }
}

TEST_F(FloatingInterface, AHighThresholdAllowsASteepTilt) {
  options.adaptive_threshold = 1e5;
  MatrixXd free = random_matrix(n, 1, random);
  free += fluxes / 200 - fluxes * (fluxes.transpose() * free) / fluxes.squaredNorm();
  make(free);
  EXPECT_EQ(result.n_primal, 1U);
  EXPECT_LT(missed(free), 1e-3);
}

TEST_F(FloatingInterface, AKeptFunctionThatHasLostItsFluxDoesNotSpoilTheBasis) {
  make(constant_and_others(1));
  fluxes.array() -= fluxes.mean();
  make(std::nullopt);
  EXPECT_TRUE((basis.transpose() * sum * basis).isIdentity(1e-13));
}
} // namespace
} // namespace robindd::internal::test
