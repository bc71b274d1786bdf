#include "grid_system.h"

#include "condensation/condensation.h"
#include "interfaces/adaptive_constraints.h"
#include "interfaces/inverse_blocks.h"

#include <gtest/gtest.h>

#include <numeric>

namespace robindd::internal::test {
namespace {
MatrixXd random_rotation(const Eigen::Index n, std::mt19937 &random) {
  return random_matrix(n, n, random).householderQr().householderQ();
}

VectorXd rising_eigenvalues(const MatrixXd &a) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(a, Eigen::EigenvaluesOnly).eigenvalues();
}

/// An interface with some number of sides. Held, its modes cost the identity.
class AdaptiveSearch : public testing::TestWithParam<unsigned int> {
protected:
  static constexpr unsigned int n = 11, n_dual = 9;
  std::mt19937 random{GetParam()};
  /// The ratio of the held to the free cost, on the dual modes.
  MatrixXd ratio;

  /// The constraints by row, if the ratio on all modes has these eigenvalues beside ones near 1.
  MatrixXd find(const std::vector<double> &outliers, const double threshold) {
    VectorXd eigenvalues = VectorXd::LinSpaced(n, 1, 1.3);
    std::copy(outliers.begin(), outliers.end(), eigenvalues.begin());
    const MatrixXd root = random_rotation(n, random) * eigenvalues.cwiseSqrt().asDiagonal();
    const MatrixXd dual = random_rotation(n, random).leftCols(n_dual);
    ratio = dual.transpose() * root * root.transpose() * dual;

    // The inverses of the sides' B are unlike shares of the free cost.
    std::vector<std::vector<double>> blocks(GetParam());
    std::vector<const double *> sides;
    MatrixXd rest = MatrixXd::Identity(n, n);
    for (std::vector<double> &side : blocks) {
      const MatrixXd share =
          &side == &blocks.back() ? rest : MatrixXd(random_definite(n, random) / 12);
      rest -= share;
      side = packed(root * solve_definite(share, root.transpose()));
      sides.push_back(side.data());
    }

    Workspace space;
    const Block loads = space.zeros(n, n_dual);
    Eigen::Map<MatrixXd, 0, Eigen::OuterStride<>> entries(loads.data, n, n_dual,
                                                          Eigen::OuterStride<>(loads.stride));
    entries = dual;
    return entries.topRows(AdaptiveConstraints().find(sides, loads, threshold, loads, 0));
  }

  /// The largest ratio among the modes that the constraints leave free.
  double worst_left(const MatrixXd &constraints) const {
    const MatrixXd rotation = MatrixXd(constraints.transpose()).householderQr().householderQ();
    const MatrixXd left = rotation.rightCols(n_dual - constraints.rows());
    return rising_eigenvalues(left.transpose() * ratio * left).maxCoeff();
  }
};

TEST_P(AdaptiveSearch, FindsNothingBelowTheThreshold) {
  EXPECT_EQ(find({}, 2).rows(), 0);
  EXPECT_EQ(find({5.5, 4}, 6).rows(), 0);
}

TEST_P(AdaptiveSearch, FindsEachModeAboveTheThreshold) {
  const MatrixXd constraints = find({1e6, 3e3, 100}, 2);
  const VectorXd eigenvalues = rising_eigenvalues(ratio);
  ASSERT_EQ((eigenvalues.array() > 2).count(), 3);
  ASSERT_EQ(constraints.rows(), 3);
  EXPECT_NEAR(worst_left(constraints), eigenvalues[n_dual - 4], 1e-6);
}

TEST_P(AdaptiveSearch, LeavesAModeBelowAHigherThreshold) {
  const MatrixXd constraints = find({1e6, 100}, 200);
  ASSERT_EQ(constraints.rows(), 1);
  EXPECT_NEAR(worst_left(constraints), rising_eigenvalues(ratio)[n_dual - 2], 1e-6);
}

TEST_P(AdaptiveSearch, FindsAllModesOfOneEigenvalue) {
  const MatrixXd constraints = find({1e3, 1e3, 1e3, 1e3, 1e3}, 2);
  ASSERT_EQ(constraints.rows(), 5);
  EXPECT_LT(worst_left(constraints), 1.3);
}

INSTANTIATE_TEST_SUITE_P(Sides, AdaptiveSearch, testing::Values(2, 3, 4));

/// Compares each side's block with Eigen's inverse, and counts the interfaces that are unlike.
std::size_t check_inverse_blocks(const GridSystem &grid, const double tolerance) {
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  const ElementValues values = grid.values();
  BoundaryWeights weights(map, grid.pattern.columns);
  weights.sum(values);
  CoefficientProbes probes(map);
  probes.update(values);
  SchurComplements schur(map);
  const BatchPlan plan(grid.pattern, map);
  make_dense_condensation(map, plan)->factorize(
      values, Precision::full, {[&](const unsigned int s) { return schur.place(s); }});

  InverseBlocks inverses(map, grid.pattern.space, weights, probes);
  for (unsigned int s = 0; s < map.subdomains.size(); ++s)
    inverses.add({s}, schur);
  for (unsigned int i = 0; i < map.sides.size(); ++i) {
    const Side &side = map.sides[i];
    const unsigned int n = map.subdomains[side.subdomain].boundary.size();
    const MatrixXd inverse =
        solve_definite(unpacked(schur[side.subdomain], n), MatrixXd::Identity(n, n));
    const MatrixXd expected = inverse.block(side.offset, side.offset, side.size, side.size);
    std::vector<double> block;
    inverses.copy(i, block);
    EXPECT_LT((unpacked(block.data(), side.size) - expected).norm(), tolerance * expected.norm())
        << "side " << i;
  }

  InverseBlocks::Likeness likeness;
  std::size_t n_unlike = 0;
  for (unsigned int i = 0; i < map.interfaces.size(); ++i)
    n_unlike += likeness.first_like(inverses, i) == i ? 1 : 0;
  return n_unlike;
}

TEST(InverseBlocks, AreThoseOfTheInverseSchurComplement) {
  EXPECT_EQ(check_inverse_blocks({blocks(5, 3), Unknowns::on_edges}, 1e-13), 40U);
  check_inverse_blocks({ragged, Unknowns::on_edges}, 1e-13);
  // A subdomain of nodal elements may float, so its diagonal is raised by 1e-8.
  EXPECT_EQ(check_inverse_blocks({blocks(5, 3), Unknowns::on_vertices}, 1e-7), 40U);
}

TEST(InverseBlocks, AreBorrowedWithTheRightFactor) {
  GridSystem grid(blocks(5, 3), Unknowns::on_edges);
  const MatrixXd common = grid.matrices[0];
  for (unsigned int e = 0; e < grid.matrices.size(); ++e)
    grid.matrices[e] = std::pow(2., grid.labels[e]) * common;
  // Each direction has three kinds of row, with a first, a middle and a last interface in each.
  // Two of those first come between two lenders, and are not remembered.
  EXPECT_EQ(check_inverse_blocks(grid, 1e-13), 18U + 2);
}

TEST(InverseBlocks, AreNotBorrowedAcrossAnInclusion) {
  GridSystem grid(blocks(5, 3), Unknowns::on_vertices);
  std::fill(grid.matrices.begin(), grid.matrices.end(), MatrixXd(grid.matrices[0]));
  const std::size_t n_uniform = check_inverse_blocks(grid, 1e-7);
  grid.matrices[7 * 15 + 7] *= 1e4;
  EXPECT_GT(check_inverse_blocks(grid, 1e-7), n_uniform);
}
} // namespace
} // namespace robindd::internal::test
