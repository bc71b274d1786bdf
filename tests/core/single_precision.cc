// Rounded factors under the outer loop, and the turn to double where they fail.
#include "element_problem.h"

#include <gmock/gmock.h>

namespace robindd::internal::test {
namespace {
/// Stiff cubes of 3^3 cells, each of which floats in a soft frame. No subdomain's interior shows
/// it.
ElementProblem with_inclusions(const double contrast) {
  constexpr ElementSolver::Index n = 12;
  ElementProblem problem = ElementProblem::held_diffusion(3, n);
  for (ElementProblem::Element &element : problem.elements) {
    const std::array<double, 3> &center = *element.details.center;
    const bool is_inside = std::all_of(center.begin(), center.end(), [](const double x) {
      return std::fmod(x, 6) >= 2 && std::fmod(x, 6) < 5;
    });
    element.matrix *= is_inside ? contrast : 1;
  }
  return problem;
}

struct Solve {
  double error;
  unsigned int steps;
  /// After the solve, over those before it.
  double bytes;
};

Solve solve(const ElementProblem &problem, const double tolerance, const unsigned int levels = 0) {
  Options options;
  options.tolerance = tolerance;
  options.levels = levels;
  options.warn = [](const std::string &) {};
  ElementSolver solver = problem.make_solver(options);
  solver.set_space({SpaceKind::nodal, 3});
  solver.set_subdomains({{}, 64});
  problem.hand_to(solver);
  solver.setup();
  const double before = solver.statistics().factor_bytes;
  const VectorXd exact = problem.expected(), error = problem.solve_with(solver) - exact;
  const Eigen::SparseMatrix<double> a = problem.assembled();
  return {std::sqrt(error.dot(a * error) / exact.dot(a * exact)), solver.report().steps,
          solver.statistics().factor_bytes / before};
}

TEST(SinglePrecisionOnAnyRanks, MeetsEveryToleranceWithoutNewFactors) {
  const ElementProblem problem = with_inclusions(100);
  for (const double tolerance : {1e-2, 1e-4, 1e-6, 1e-9, 1e-12}) {
    const Solve result = solve(problem, tolerance);
    // The residual is near the error's energy norm, and not equal to it.
    EXPECT_LT(result.error, 3 * tolerance);
    EXPECT_EQ(result.bytes, 1) << tolerance;
  }
}

TEST(SinglePrecisionOnAnyRanks, TakesMatricesAndLoadsBeyondTheRangeOfFloats) {
  for (const double scale : {1e-100, 1e100}) {
    ElementProblem problem = with_inclusions(1);
    const unsigned int steps = solve(problem, 1e-8).steps;
    for (ElementProblem::Element &element : problem.elements)
      element.matrix *= scale;
    problem.load *= scale;
    const Solve result = solve(problem, 1e-8);
    EXPECT_LT(result.error, 3e-8);
    EXPECT_LE(result.steps, steps + 1);
  }
}

TEST(SinglePrecisionOnAnyRanks, GivesWayToDoubleWhenRefinementStalls) {
  // A body that is held weakly: its soft mode spans all subdomains.
  ElementProblem problem = ElementProblem::diffusion(3, 12);
  for (ElementProblem::Element &element : problem.elements)
    element.matrix += 1e-12 * element.matrix(0, 0) * MatrixXd::Identity(8, 8);
  const Solve result = solve(problem, 1e-8);
  EXPECT_GT(result.bytes, 1.3);
  EXPECT_LT(result.error, 1e-4);
}

TEST(SinglePrecisionOnAnyRanks, EndsATightSolveAtAHighContrast) {
  // The direct solve that it is set against has about eight digits here.
  for (const double contrast : {1e6, 1e7})
    EXPECT_LT(solve(with_inclusions(contrast), 1e-12).error, 1e-6) << contrast;
}

TEST(CarriedLevelsOnAnyRanks, CostFewStepsMoreThanADirectSolve) {
  const ElementProblem problem = with_inclusions(1e4);
  const unsigned int steps = solve(problem, 1e-9, 2).steps;
  for (const unsigned int levels : {3, 4}) {
    const Solve result = solve(problem, 1e-9, levels);
    EXPECT_LT(result.error, 3e-9);
    EXPECT_LE(result.steps, 1.25 * steps);
  }
}
} // namespace
} // namespace robindd::internal::test
