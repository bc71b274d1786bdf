// First, because deal.II's Assert macro breaks it.
#include <gmock/gmock.h>

#include "model_problem.h"

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>

#include <optional>

namespace robindd::test {
namespace {
template <typename Error = InputError>
void expect_refusal(const std::string &words, const std::function<void()> &misuse) {
  EXPECT_THAT(misuse, testing::ThrowsMessage<Error>(testing::HasSubstr(words)));
}

Triangulation<2> make_square() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 12);
  return triangulation;
}

class Misuse : public testing::Test {
protected:
  Triangulation<2> triangulation = make_square();
  ModelProblem<2> problem{triangulation, FE_Q<2>(2)};
  ModelProblem<2>::CellSystem &first = problem.cells[0];
  SolverControl control{100, 1e-10, false, false};
  Solver<2>::AdditionalData data;
  Vector<double> x = Vector<double>(problem.dof_handler.n_dofs());

  Misuse() { data.n_subdomains = 9; }

  Solver<2> &fresh() {
    return solver.emplace(problem.dof_handler, problem.constraints, control, data);
  }
  Solver<2> &ready() {
    problem.hand_to(fresh());
    solver->setup();
    return *solver;
  }

  std::optional<Solver<2>> solver;
};

TEST_F(Misuse, CallsBeforeTheSetUp) {
  problem.hand_to(fresh());
  expect_refusal("solve: call setup() first", [&] { solver->solve(x); });
  expect_refusal("vmult: call setup() first", [&] { solver->vmult(x, x); });
  expect_refusal("statistics: call setup() first", [&] { solver->statistics(); });
  expect_refusal("subdomain: call setup() first", [&] { solver->subdomain(first.cell); });
  expect_refusal("spectrum: call setup() first", [&] { solver->spectrum(); });
}

TEST_F(Misuse, ASecondSetUpNeedsEveryCellAgain) {
  ready();
  expect_refusal("is missing", [&] { solver->setup(); });
  solver->add_cell(first.cell, first.matrix);
  expect_refusal("is missing", [&] { solver->setup(); });
  expect_refusal("solve: call setup() first", [&] { solver->solve(x); });
}

TEST_F(Misuse, ASecondSetUpWithOtherConstraints) {
  ready();
  problem.constrain([](const Point<2> &center) { return center[0] > 1e-9; }, 1);
  problem.constraints.close();
  expect_refusal("make a new solver", [&] { problem.solve_with(*solver); });
}

TEST_F(Misuse, ASolveWithOtherConstraints) {
  ready();
  problem.constrain([](const Point<2> &center) { return center[0] > 1e-9; }, 1);
  problem.constraints.close();
  expect_refusal("only the values may change", [&] { solver->solve(x); });
}

TEST_F(Misuse, AToleranceThatWasMeantToBeAbsolute) {
  control.set_tolerance(1);
  expect_refusal("'absolute'", [&] { ready().solve(x); });
}

TEST_F(Misuse, AMissingCellIsNamedAndMayStillBeAdded) {
  fresh();
  for (std::size_t c = 1; c < problem.cells.size(); ++c)
    solver->add_cell(problem.cells[c].cell, problem.cells[c].matrix, problem.cells[c].load);
  expect_refusal("(0.0416667 0.0416667) is missing", [&] { solver->setup(); });
  solver->add_cell(first.cell, first.matrix, first.load);
  solver->setup();
  solver->solve(x);
  EXPECT_LT(problem.relative_error(x, problem.direct_solution()), 1e-8);
}

TEST_F(Misuse, ACellAddedTwice) {
  expect_refusal("was added before", [&] { problem.hand_to(fresh()), problem.hand_to(*solver); });
}

TEST_F(Misuse, ACellOfAnotherDoFHandler) {
  const ModelProblem<2> other(triangulation, FE_Q<2>(2));
  expect_refusal("not a locally owned cell", [&] { other.hand_to(fresh()); });
}

TEST_F(Misuse, AMatrixOrLoadOfTheWrongSize) {
  expect_refusal("has 9 unknowns", [&] { fresh().add_cell(first.cell, FullMatrix<double>(4, 4)); });
  expect_refusal("has 9 unknowns",
                 [&] { fresh().add_cell(first.cell, first.matrix, Vector<double>(4)); });
}

TEST_F(Misuse, AMatrixThatIsNotSymmetricForMinres) {
  first.matrix(0, 1) += 1;
  data.method = Method::minres;
  expect_refusal("not symmetric", [&] { ready(); });
}

TEST_F(Misuse, AMatrixThatIsNotFinite) {
  first.matrix(0, 1) = NAN;
  expect_refusal("not finite", [&] { ready(); });
}

TEST_F(Misuse, ANegativeDiagonal) {
  first.matrix *= -1;
  expect_refusal<Breakdown>("not positive definite", [&] { ready(); });
}

TEST_F(Misuse, AnIndefiniteMatrixWithAPositiveDiagonal) {
  // Each makes every cell indefinite. The first leaves the sum definite, and the second each
  // subdomain's interior.
  for (const double shift : {0.0005, 0.01, 0.3}) {
    for (auto &system : problem.cells)
      for (unsigned int i = 0; i < 9; ++i)
        system.matrix(i, i) *= 1 - shift;
    if (shift < 0.001)
      EXPECT_LT(problem.relative_error(problem.solve_with(fresh()), problem.umfpack_solution()),
                1e-8);
    else
      expect_refusal<Breakdown>("not positive definite", [&] { ready(); });
  }
}

TEST_F(Misuse, APressureBlockThatIsNotZero) {
  ModelProblem<2> stokes(triangulation, FESystem<2>(FE_Q<2>(2), 2, FE_DGP<2>(1), 1));
  stokes.cells[0].matrix(20, 20) = -1;
  Solver<2> saddle(stokes.dof_handler, stokes.constraints, control);
  expect_refusal("pressure block", [&] { stokes.hand_to(saddle); });
}

TEST_F(Misuse, NoLoad) {
  fresh();
  for (const auto &system : problem.cells)
    solver->add_cell(system.cell, system.matrix);
  solver->setup();
  expect_refusal("no load was given", [&] { solver->solve(x); });
}

TEST_F(Misuse, AVectorOfTheWrongSize) {
  Vector<double> wrong(3);
  ready();
  expect_refusal("625 locally owned unknowns", [&] { solver->solve(wrong); });
  expect_refusal("625 locally owned unknowns", [&] { solver->solve(x, wrong); });
}

TEST_F(Misuse, NoUnknownsOrAnElementThatDoesNotConform) {
  DoFHandler<2> dof_handler(triangulation);
  const AffineConstraints<double> none;
  const auto construct = [&] { const Solver<2> unfit(dof_handler, none, control); };
  expect_refusal("call distribute_dofs() first", construct);
  dof_handler.distribute_dofs(FE_DGQ<2>(1));
  expect_refusal("cannot use FE_DGQ<2>(1): discontinuous Galerkin", construct);
  dof_handler.distribute_dofs(FESystem<2>(FE_Q<2>(2), 2, FE_DGQ<2>(1), 1));
  expect_refusal("cannot use FESystem", construct);
}

TEST_F(Misuse, ConstraintsThatAreNotClosed) {
  problem.constraints.clear();
  problem.constraints.add_line(0);
  problem.constraints.add_line(1);
  problem.constraints.add_entry(1, 0, 1);
  expect_refusal("call close()", [&] { ready(); });
}

TEST_F(Misuse, OptionsThatCannotWork) {
  data.robin_operator = RobinOperator::scalar;
  data.gamma = [](double, double) { return 0; };
  expect_refusal("Gamma is 0", [&] { ready(); });
  data.levels = 1;
  expect_refusal("Levels = 1", [&] { ready(); });
  data.method = Method::direct;
  expect_refusal("no iteration operator", [&] { ready().spectrum(); });
}

TEST_F(Misuse, TooFewStepsThrowAfterWritingTheLastIterate) {
  control.set_max_steps(2);
  EXPECT_THROW(ready().solve(x), SolverControl::NoConvergence);
  EXPECT_EQ(control.last_step(), 2U);
  EXPECT_LT(problem.relative_error(x, problem.direct_solution()), 0.1);
}

TEST_F(Misuse, ALoadThatIsNotANumberNeverConverges) {
  Vector<double> load(x.size());
  load(load.size() / 2) = NAN;
  for (const Method method : {Method::gmres, Method::minres, Method::relaxation, Method::direct}) {
    data.method = method;
    EXPECT_THROW(ready().solve(x, load), SolverControl::NoConvergence);
  }
}
} // namespace
} // namespace robindd::test
