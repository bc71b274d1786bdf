#include "grid_system.h"

#include "levels/robin_solver.h"

#include <gmock/gmock.h>

namespace robindd::internal::test {
namespace {
/// A level of the method on a grid, and its last solve.
struct GridSolver {
  Columns columns;
  RobinSolver solver;
  VectorXd x;
  Outcome outcome;

  GridSolver(const GridSystem &grid, const Options &options)
      : columns(Columns::needed(grid.pattern.space, options)),
        solver(grid.pattern_with(columns), grid.labels, options, {1, 0.5},
               grid.pattern.n_local_dofs()),
        x(VectorXd::Zero(grid.pattern.n_local_dofs())) {}

  void factorize_and_solve(const GridSystem &grid, const VectorXd &load,
                           const unsigned int max_steps = 1000) {
    ElementValues values = grid.values(columns);
    solver.factorize(values, Precision::full);
    outcome = solver.solve(load.data(), x.data(), {1e-12, max_steps});
  }
};

VectorXd load_for(const GridSystem &grid) {
  std::mt19937 random(7);
  return random_matrix(grid.pattern.n_local_dofs(), 1, random);
}

class OneLevel : public testing::TestWithParam<
                     std::tuple<Unknowns, Constraints, ConstraintForm, LocalSolver>> {
protected:
  GridSystem grid{blocks(3, 4), std::get<0>(GetParam())};
  const VectorXd load = load_for(grid);
  Options options;

  OneLevel() {
    std::tie(std::ignore, options.constraints, options.constraint_form, options.local_solver) =
        GetParam();
  }
};

TEST_P(OneLevel, AgreesWithADenseSolve) {
  GridSolver level(grid, options);
  level.factorize_and_solve(grid, load);
  EXPECT_TRUE(level.outcome.reached_goal);
  EXPECT_LT(distance(level.x, solve_definite(grid.assemble(), load)), 1e-11);
  EXPECT_EQ(level.solver.statistics.subdomains, 9U);
}

TEST_P(OneLevel, ASecondFactorizationIsAsAFreshOne) {
  GridSolver used(grid, options), fresh(grid, options);
  used.factorize_and_solve(grid, load);
  std::mt19937 random(8);
  for (MatrixXd &matrix : grid.matrices)
    matrix = std::pow(10., random() % 4) * random_definite(4, random);

  // Any preconditioner gives the solution in the end, but only the same one gives the first step.
  for (GridSolver *level : {&used, &fresh})
    level->factorize_and_solve(grid, load, 1);
  EXPECT_FALSE(fresh.outcome.reached_goal);
  EXPECT_LT((used.x - fresh.x).norm(), 1e-13 * fresh.x.norm());
  EXPECT_EQ(used.solver.statistics.coarse_unknowns, fresh.solver.statistics.coarse_unknowns);

  used.factorize_and_solve(grid, load);
  EXPECT_TRUE(used.outcome.reached_goal);
  EXPECT_LT(distance(used.x, solve_definite(grid.assemble(), load)), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(
    Choices, OneLevel,
    testing::Combine(testing::Values(Unknowns::on_edges, Unknowns::on_vertices),
                     testing::Values(Constraints::adaptive, Constraints::averages,
                                     Constraints::none),
                     testing::Values(ConstraintForm::basis, ConstraintForm::multipliers),
                     testing::Values(LocalSolver::dense, LocalSolver::amesos)));

/// Bilinear diffusion with a little reaction, and two channels through each row of subdomains.
GridSystem channels(const double contrast) {
  GridSystem grid(blocks(4, 6), Unknowns::on_vertices);
  const MatrixXd stiffness{{4, -1, -1, -2}, {-1, 4, -2, -1}, {-1, -2, 4, -1}, {-2, -1, -1, 4}};
  for (unsigned int e = 0; e < grid.matrices.size(); ++e)
    grid.matrices[e] =
        (e / 24 % 3 == 1 ? contrast : 1) * stiffness + 0.01 * MatrixXd::Identity(4, 4);
  return grid;
}

TEST(RobinSolver, AdaptiveConstraintsKeepTheStepsFewAtAHighContrast) {
  const GridSystem uniform = channels(1), grid = channels(1e4);
  const VectorXd load = load_for(grid);
  Options fixed;
  fixed.constraints = Constraints::averages;
  GridSolver easy(uniform, {}), adaptive(grid, {}), averages(grid, fixed);
  easy.factorize_and_solve(uniform, load);
  adaptive.factorize_and_solve(grid, load);
  averages.factorize_and_solve(grid, load);
  EXPECT_TRUE(adaptive.outcome.reached_goal);
  EXPECT_LE(adaptive.outcome.steps, easy.outcome.steps + 2);
  EXPECT_GT(averages.outcome.steps, 2 * adaptive.outcome.steps);
  // Two channels cross each of 12 interfaces, and a mean can hold only one.
  EXPECT_GE(adaptive.solver.statistics.coarse_unknowns,
            averages.solver.statistics.coarse_unknowns + 12);
}

TEST(RobinSolver, KeepsItsConstraintsAndStaysRightAfterASmallChange) {
  GridSolver level(channels(100), {});
  const GridSystem grid = channels(150);
  const VectorXd load = load_for(grid);
  level.factorize_and_solve(channels(100), load);
  const std::uint64_t before = level.solver.statistics.coarse_unknowns;
  level.factorize_and_solve(grid, load);
  EXPECT_EQ(level.solver.statistics.coarse_unknowns, before);
  EXPECT_LT(distance(level.x, solve_definite(grid.assemble(), load)), 1e-10);
}

TEST(RobinSolver, HasTheLevelsThatAreAskedFor) {
  for (const Unknowns unknowns : {Unknowns::on_edges, Unknowns::on_vertices})
    for (const unsigned int levels : {0, 2, 3, 4}) {
      SCOPED_TRACE(levels);
      const GridSystem grid(blocks(5, 2), unknowns);
      const VectorXd load = load_for(grid);
      Options options;
      options.levels = levels;
      GridSolver level(grid, options);
      level.factorize_and_solve(grid, load);
      const Statistics &statistics = level.solver.statistics;
      EXPECT_EQ(statistics.levels, std::max(levels, 2U));
      EXPECT_EQ(statistics.largest_direct<statistics.coarse_unknowns, levels> 2);
      EXPECT_TRUE(level.outcome.reached_goal);
      EXPECT_LT(distance(level.x, solve_definite(grid.assemble(), load)), 1e-11);
    }
}

/// Whether a coarse problem of n by n elements with `per_edge` unknowns gets a further level.
bool is_decomposed(const unsigned int n, const unsigned int per_edge, const unsigned int levels,
                   const std::uint64_t n_fine) {
  const GridSystem grid(blocks(1, n), Unknowns::on_edges);
  ElementPattern coarse = grid.pattern.empty_copy();
  for (unsigned int e = 0; e < n * n; ++e) {
    coarse.append(4 * per_edge, grid.pattern.centers[e]);
    for (unsigned int i = 0; i < 4 * per_edge; ++i)
      coarse.dofs[coarse.starts[e] + i] = grid.pattern.dofs[4 * e + i % 4] * per_edge + i / 4;
  }
  coarse.partitioner =
      LocalIndices({0, grid.pattern.n_local_dofs() * per_edge}, MPI_COMM_SELF).close(coarse.dofs);
  Options options;
  options.levels = levels;
  return dynamic_cast<RobinSolver *>(make_coarse_solver(coarse, options, n_fine).get()) != nullptr;
}

// Nested dissection takes some 10 s^3 operations if s unknowns lie on a line across the grid.
// A further level may take 20 m^3 for each element of m unknowns, and 1000 for each fine unknown.
TEST(AutomaticLevels, AddOneWhereADirectSolveWouldDominate) {
  EXPECT_TRUE(is_decomposed(128, 5, 0, 100));
  EXPECT_FALSE(is_decomposed(128, 5, 0, 100'000'000));
  EXPECT_FALSE(is_decomposed(16, 10, 0, 100));
}

TEST(AutomaticLevels, NeedEnoughElementsAndYieldToAChoice) {
  EXPECT_FALSE(is_decomposed(8, 200, 0, 100));
  EXPECT_FALSE(is_decomposed(128, 5, 2, 100));
  EXPECT_TRUE(is_decomposed(16, 1, 3, 10'000'000));
}

#ifndef NDEBUG
TEST(Invariants, FireInADebugBuild) {
  const GridSystem grid(blocks(2, 2), Unknowns::on_edges);
  GridSolver level(grid, {});
  const auto solve_unfactorized = [&] {
    level.solver.solve(load_for(grid).data(), level.x.data(), {});
  };
  EXPECT_THAT(solve_unfactorized,
              testing::ThrowsMessage<std::logic_error>(testing::HasSubstr("broken invariant")));
}
#endif
} // namespace
} // namespace robindd::internal::test
