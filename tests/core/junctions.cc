// Junctions and new pressure blocks on a chain of cells, against a dense solve for the pressures.
#include "base/ranks.h"

#include <robindd/element_solver.h>

#include <gmock/gmock.h>

#include <Eigen/Dense>

namespace robindd::internal::test {
namespace {
/// Cell c has the flux 2 c on its left, the pressure 2 c + 1, and the flux 2 c + 2. Both ends are
/// at the pressure 0.
class JunctionsOnAnyRanks : public testing::Test {
protected:
  static constexpr int n = 60, n_junctions = 3;
  struct Link {
    int cell, junction;
    double conductance;
  };
  /// Two of them have the same cells.
  const std::vector<Link> links = {{3, 0, 2},  {31, 0, 0.5}, {58, 0, 7}, {0, 1, 1},
                                   {45, 1, 3}, {0, 2, 4},    {45, 2, 1}};
  const int rank = ranks::mine(MPI_COMM_WORLD), n_ranks = ranks::count(MPI_COMM_WORLD),
            first = n * rank / n_ranks, end = n * (rank + 1) / n_ranks;
  ElementSolver solver{
      ElementSolver::Range{2U * first, 2U * end + (end == n ? 1U : 0U)}, {}, MPI_COMM_WORLD};

  static double half_resistance(const int c) { return 1 + c % 5; }
  static double source(const int c) { return std::sin(c); }

  void add_cells(const double storage) {
    for (int c = first; c < end; ++c) {
      const double r = half_resistance(c);
      ElementSolver::Details details;
      details.load = {0, 0, -source(c)};
      solver.add_element({2U * c, 2U * c + 2, 2U * c + 1}, {r, 0, 1, 0, r, -1, 1, -1, -storage},
                         details);
    }
  }

  void SetUp() override {
    solver.set_space({SpaceKind::flux, 2, 2, 1});
    solver.set_subdomains({{}, 6});
    add_cells(0);
    for (const auto &[cell, junction, conductance] : links)
      if (cell >= first && cell < end)
        solver.join_pressure(cell - first, junction, conductance);
    solver.setup();
  }

  void expect_solution(const double storage) const {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(n + n_junctions, n + n_junctions);
    Eigen::VectorXd load = Eigen::VectorXd::Zero(n + n_junctions);
    const auto join = [&](const int a, const int b, const double conductance) {
      matrix(a, a) += conductance;
      matrix(b, b) += conductance;
      matrix(a, b) = matrix(b, a) = -conductance;
    };
    for (int c = 0; c < n; ++c) {
      load[c] = source(c);
      matrix(c, c) += storage + (c == 0 || c == n - 1 ? 1 / half_resistance(c) : 0);
      if (c > 0)
        join(c - 1, c, 1 / (half_resistance(c - 1) + half_resistance(c)));
    }
    for (const auto &[cell, junction, conductance] : links)
      join(cell, n + junction, conductance);
    const Eigen::VectorXd expected = matrix.partialPivLu().solve(load);
    std::vector<double> x;
    solver.solve(x);
    for (int c = first; c < end; ++c)
      EXPECT_NEAR(x[2 * (c - first) + 1], expected[c], 1e-7 * expected.norm());
  }
};

TEST_F(JunctionsOnAnyRanks, ShareOnePressure) {
  expect_solution(0);
}

TEST_F(JunctionsOnAnyRanks, StayWhenThePressuresGetNewBlocks) {
  for (const double storage : {0.3, 1e-3, 0.}) {
    solver.setup(std::vector<double>(end - first, storage));
    expect_solution(storage);
  }
  EXPECT_THROW(solver.setup({1.}), InputError);
}

TEST_F(JunctionsOnAnyRanks, MustBeTheSameInAFurtherSetUp) {
  add_cells(0);
  EXPECT_THROW(solver.join_pressure(0, 0, -1), InputError);
  EXPECT_THROW(solver.setup(), InputError);
}
} // namespace
} // namespace robindd::internal::test
