// The public solver without deal.II, against Eigen's solve of the assembled matrix.
#include "element_problem.h"

#include <gmock/gmock.h>

namespace robindd::internal::test {
namespace {
constexpr double accuracy = 1e-8;

template <typename Error = InputError>
void expect_refusal(const std::string &words, const std::function<void()> &misuse) {
  EXPECT_THAT(misuse, testing::ThrowsMessage<Error>(testing::HasSubstr(words)));
}

class ElementsOnAnyRanks : public testing::Test {
protected:
  ElementProblem problem = ElementProblem::held_diffusion(3, 9);
  Options options;
  ElementSpace space;
  ElementSolver::Subdomains subdomains = {{}, 27};

  ElementsOnAnyRanks() { options.tolerance = 1e-11; }

  ElementSolver ready() const {
    ElementSolver solver = problem.make_solver(options);
    solver.set_space(space);
    solver.set_subdomains(subdomains);
    problem.hand_to(solver);
    solver.setup();
    return solver;
  }

  double error_of(const ElementSolver &solver) const {
    return distance(problem.solve_with(solver), problem.expected());
  }

  void forget_centers() {
    for (ElementProblem::Element &element : problem.elements)
      element.details.center.reset();
  }
};

TEST_F(ElementsOnAnyRanks, NeedNothingButMatricesAndIndices) {
  problem.constraints.clear();
  forget_centers();
  std::mt19937 random(5);
  for (ElementProblem::Element &element : problem.elements)
    element.matrix += 1e-3 * random_definite(8, random);
  ElementSolver solver(problem.n_unknowns, options, MPI_COMM_WORLD);
  problem.hand_to(solver);
  solver.setup();
  EXPECT_LT(error_of(solver), accuracy);
  EXPECT_GT(solver.statistics().subdomains, 4U);
  EXPECT_THAT(solver.report().steps, testing::AllOf(testing::Gt(0U), testing::Lt(45U)));
  EXPECT_LE(solver.report().residual, options.tolerance);
}

TEST_F(ElementsOnAnyRanks, MayComeInAnyOrderAndDifferInSize) {
  forget_centers();
  std::mt19937 random(5);
  problem.elements.push_back({{}, {}, {}});
  problem.elements.push_back({{5, 998, 417}, random_definite(3, random), {}});
  problem.elements.push_back({{7, 8, 7}, random_definite(3, random), {}});
  std::shuffle(problem.elements.begin(), problem.elements.end(), random);
  EXPECT_LT(error_of(ready()), accuracy);
}

TEST_F(ElementsOnAnyRanks, TakeConstraintsWithValuesAndCombinations) {
  space.kind = SpaceKind::nodal;
  problem.constraints[15] = {0.5, {{994, 0.25}, {16, 0.75}}};
  problem.constraints[999] = {0, {{1, -1}}};
  EXPECT_LT(error_of(ready()), accuracy);
}

TEST_F(ElementsOnAnyRanks, GiveTheSameWithIndicesAcrossAndAbove2To32) {
  problem.constraints[15] = {0.5, {{994, 0.25}, {16, 0.75}}};
  options.levels = 3;
  subdomains.count = 64;
  for (const Method method : {Method::gmres, Method::direct})
    for (const bool spans_ranks : {false, true}) {
      options.method = method;
      subdomains.of_element.clear();
      if (const auto [first, end] = problem.part_of(problem.elements.size()); spans_ranks)
        for (auto e = first; e < end; ++e)
          subdomains.of_element.push_back(e / 3 % 27);
      problem.shift = 0;
      const ElementSolver low = ready();
      EXPECT_LT(error_of(low), accuracy);
      for (const std::uint64_t shift : {(1UL << 32) - 500, (1UL << 32) - 40, (1UL << 52) + 12345}) {
        problem.shift = shift;
        const ElementSolver high = ready();
        EXPECT_LT(error_of(high), accuracy) << shift;
        EXPECT_EQ(high.report().steps, low.report().steps) << shift;
        EXPECT_EQ(high.statistics().coarse_unknowns, low.statistics().coarse_unknowns) << shift;
      }
    }
}

TEST_F(ElementsOnAnyRanks, TakeNewNumbersInASecondSetUp) {
  ElementSolver solver = ready();
  for (ElementProblem::Element &element : problem.elements)
    element.matrix *= 1 + (*element.details.center)[1];
  problem.constraints[0].value = 7;
  problem.hand_to(solver);
  solver.setup();
  EXPECT_LT(error_of(solver), accuracy);
  expect_refusal("every element again", [&] { solver.setup(); });
}

TEST_F(ElementsOnAnyRanks, FindAFreeConstantWithoutBeingTold) {
  problem = ElementProblem::diffusion(2, 24);
  problem.shift = 1UL << 40;
  forget_centers();
  const ElementSolver solver = ready();
  EXPECT_EQ(solver.n_floating_pieces(0), 1U);
  problem.load.array() += 1;
  expect_refusal<NoSolution>("the unknown 1099511627776", [&] { problem.solve_with(solver); });
  problem.load.array() -= problem.load.mean();
  EXPECT_LT(distance(problem.assembled() * problem.solve_with(solver), problem.load), accuracy);
}

TEST_F(ElementsOnAnyRanks, AreSolvedInFullWhenAPenaltyHoldsTheBoundaryValues) {
  const ElementProblem held = ElementProblem::held_diffusion(2, 40);
  options.tolerance = 1e-8;
  for (const double penalty : {1e12, 1e20, 1e30}) {
    problem = ElementProblem::diffusion(2, 40);
    for (const auto &[node, constraint] : held.constraints) {
      problem.elements.push_back(
          {{node}, MatrixXd::Constant(1, 1, penalty), {{{0., 1. * node / 41, 0.}}}});
      problem.load[node] = penalty * constraint.value;
    }
    EXPECT_LT(distance(problem.solve_with(ready()), held.expected()), 1e-6) << penalty;
  }
}

TEST_F(ElementsOnAnyRanks, FailOnALoadWhoseSquaresUnderflow) {
  for (auto &entry : problem.constraints)
    entry.second.value = 0;
  problem.load *= 1e-170;
  const ElementSolver solver = ready();
  EXPECT_THROW(problem.solve_with(solver), NotConverged);
}

/// Darcy's law on n by n squares that are open all round. Each rank owns the unknowns of its cells.
/// An upright side has up to `most_pieces` fluxes.
ElementProblem mixed_problem(const std::uint64_t n, const std::uint64_t most_pieces) {
  std::mt19937 random(2);
  ElementProblem problem;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::uint64_t> numbers;
  const auto at = [&](const std::uint64_t x, const std::uint64_t y) {
    return numbers.try_emplace({x, y}, numbers.size()).first->second;
  };
  for (std::uint64_t c = 0; c < n * n; ++c) {
    const std::uint64_t x = 2 * (c % n) + 1, y = 2 * (c / n) + 1;
    std::vector<std::uint64_t> indices = {at(x, y - 1), at(x, y + 1)};
    std::vector<double> outflows = {1, -1};
    for (const std::uint64_t side : {x - 1, x + 1})
      for (std::uint64_t piece = 0; piece <= (side / 2 + y) % most_pieces; ++piece) {
        indices.push_back(at(side, y + 4 * n * piece));
        outflows.push_back(side < x ? 1 : -1);
      }
    const Eigen::Index m = outflows.size();
    indices.push_back(at(x, y));
    MatrixXd matrix = MatrixXd::Zero(m + 1, m + 1);
    matrix.topLeftCorner(m, m) = random_definite(m, random);
    for (Eigen::Index i = 0; i < m; ++i)
      matrix(i, m) = matrix(m, i) = outflows[i];
    problem.elements.push_back({indices, matrix, {}});
  }
  problem.n_unknowns = numbers.size();
  problem.load = random_matrix(problem.n_unknowns, 1, random);
  return problem;
}

TEST_F(ElementsOnAnyRanks, AreHybridizedIfTheyHaveFluxesAndAPressure) {
  for (const std::uint64_t most_pieces : {1, 5}) {
    problem = mixed_problem(12, most_pieces);
    problem.shift = (1UL << 32) - 200;
    const auto after = [&](const std::uint64_t n_cells) {
      return problem.shift + (n_cells == 0 ? 0 : problem.elements[n_cells - 1].indices.back() + 1);
    };
    const auto [begin, end] = problem.part_of(problem.elements.size());
    ElementSolver solver({after(begin), after(end)}, options, MPI_COMM_WORLD);
    solver.set_space({SpaceKind::flux, 2, 1, 1});
    solver.set_subdomains({{}, 9});
    problem.hand_to(solver);
    solver.setup();
    const VectorXd expected = MatrixXd(problem.assembled()).partialPivLu().solve(problem.load);
    EXPECT_LT(distance(problem.solve_with(solver), expected), accuracy) << most_pieces;
    EXPECT_LT(solver.report().imbalance, options.tolerance);
  }
}

TEST_F(ElementsOnAnyRanks, FailWithTheLastIterateWhenTheStepsRunOut) {
  options.max_steps = 3;
  const ElementSolver solver = ready();
  expect_refusal<NotConverged>("after 3 steps", [&] { problem.solve_with(solver); });
}

TEST_F(ElementsOnAnyRanks, RefuseALoadOnAnUnknownThatNoElementHas) {
  problem.load.conservativeResize(++problem.n_unknowns);
  problem.load.tail(1)[0] = 0;
  const ElementSolver solver = ready();
  EXPECT_EQ(problem.solve_with(solver).tail(1)[0], 0);
  problem.load.tail(1)[0] = 1;
  expect_refusal("the unknown 1000 has a load", [&] { problem.solve_with(solver); });
}

TEST_F(ElementsOnAnyRanks, RefuseRanksThatDisagree) {
  if (problem.n_ranks() == 1)
    GTEST_SKIP();
  const ElementProblem agreed = problem;
  if (problem.rank() == 0)
    problem.constraints.clear();
  expect_refusal("is also used as a free one", [&] { ready(); });
  problem = agreed;
  problem.constraints[0].value = problem.rank();
  expect_refusal("two different constraints", [&] { ready(); });
  problem = agreed;
  space.kind = problem.rank() == 0 ? SpaceKind::nodal : SpaceKind::general;
  expect_refusal("the same options, space", [&] { ready(); });
  expect_refusal("the same on each",
                 [&] { ElementSolver(10 + problem.rank(), options, MPI_COMM_WORLD); });
  expect_refusal("must begin where", [&] { ElementSolver({0, 10}, options, MPI_COMM_WORLD); });
}

TEST(ElementSolver, SolvesTwoSprings) {
  ElementSolver solver(2);
  solver.add_element({0}, {5});
  solver.add_element({0}, {-1});
  solver.add_element({0, 1}, {2, -2, -2, 2});
  solver.setup();
  std::vector<double> x = {0, 1};
  solver.solve(x, x);
  EXPECT_THAT(x, testing::Pointwise(testing::DoubleNear(1e-14), {0.25, 0.75}));
}

TEST(ElementSolver, NamesMisuse) {
  std::vector<double> x;
  ElementSolver solver(3);
  expect_refusal("call setup() first", [&] { solver.solve(x, {0, 0, 0}); });
  expect_refusal("element 0 has the index 3", [&] { solver.add_element({3}, {1}); });
  expect_refusal("has 2 unknowns", [&] { solver.add_element({0, 1}, {1, 0, 1}); });
  expect_refusal("not finite", [&] { solver.add_element({0}, {NAN}); });
  solver.constrain(0, 1);
  solver.constrain(2, std::sin(M_PI));
  solver.constrain(2, 0);
  solver.add_element({0, 1, 2}, {1, 0, 0, 0, 1, 0, 0, 0, 1});
  expect_refusal("before the first element", [&] { solver.constrain(1, 0); });
  expect_refusal("before the first", [&] { solver.set_space({}); });
  solver.setup();
  expect_refusal("the load has 2 entries", [&] { solver.solve(x, {1, 1}); });
  expect_refusal("no load was given", [&] { solver.solve(x); });

  expect_refusal("below 2^53", [] { ElementSolver({1UL << 53, (1UL << 53) + 1}, {}); });
  expect_refusal("four billion", [] { ElementSolver(1UL << 33); });
  expect_refusal("only the kinds", [] { ElementSolver(3).set_space({SpaceKind::edge, 3, 1, 1}); });
  ElementSolver fluxes(3);
  fluxes.set_space({SpaceKind::flux, 2});
  expect_refusal("lacks the outflows", [&] { fluxes.add_element({0}, {1}); });
}
} // namespace
} // namespace robindd::internal::test
