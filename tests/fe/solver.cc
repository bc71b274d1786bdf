// The public solver against a direct solve of the matrix that deal.II assembles, on any ranks.
#include "model_problem.h"

#include <deal.II/base/parameter_handler.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/solver_gmres.h>

#include <gtest/gtest.h>

namespace robindd::test {
namespace {
enum class Space { raviart_thomas_0, raviart_thomas_1, q1, q2, q1_vector, stokes };

std::string name_of(const testing::TestParamInfo<Space> &info) {
  return std::array{"RT0", "RT1", "Q1", "Q2", "Q1Vector", "Stokes"}[static_cast<int>(info.param)];
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> make_element(const Space space) {
  switch (space) {
  case Space::raviart_thomas_0:
  case Space::raviart_thomas_1:
    return FE_RaviartThomas<dim>(space == Space::raviart_thomas_0 ? 0 : 1).clone();
  case Space::q1:
  case Space::q2:
    return FE_Q<dim>(space == Space::q1 ? 1 : 2).clone();
  case Space::q1_vector:
    return FESystem<dim>(FE_Q<dim>(1), dim).clone();
  default:
    return FESystem<dim>(FE_Q<dim>(2), dim, FE_DGP<dim>(1), 1).clone();
  }
}

template <int dim>
struct AdaptiveProblem {
  parallel::distributed::Triangulation<dim> triangulation{MPI_COMM_WORLD};
  ModelProblem<dim> problem;
  SolverControl control{200, 1e-11, false, false};
  typename Solver<dim>::AdditionalData data;

  explicit AdaptiveProblem(const Space space)
      : problem(refine_locally(triangulation), *make_element<dim>(space)) {
    data.n_subdomains = 11;
  }

  std::unique_ptr<Solver<dim>> make_solver() {
    auto solver =
        std::make_unique<Solver<dim>>(problem.dof_handler, problem.constraints, control, data);
    problem.hand_to(*solver);
    solver->setup();
    return solver;
  }

  double error_of(const Solver<dim> &solver) const {
    TrilinosVector x(problem.owned, problem.comm);
    solver.solve(x);
    return problem.relative_error(x, problem.direct_solution());
  }
};

/// The solver's tolerance is in the energy norm, and this bound in that of the coefficients.
constexpr double accuracy = 1e-8;

class AnyRanks : public testing::TestWithParam<Space>, protected AdaptiveProblem<2> {
protected:
  AnyRanks() : AdaptiveProblem<2>(GetParam()) {}
};

TEST_P(AnyRanks, SolvesWithHangingNodesAndBoundaryValues) {
  const auto solver = make_solver();
  EXPECT_LT(error_of(*solver), accuracy);
  EXPECT_GE(solver->statistics().subdomains, 9U);
  EXPECT_GT(control.last_step(), 0U);
  EXPECT_LT(control.last_step(), 40U);
}

TEST_P(AnyRanks, SolvesIn3D) {
  AdaptiveProblem<3> cube(GetParam());
  EXPECT_LT(cube.error_of(*cube.make_solver()), accuracy);
}

TEST_P(AnyRanks, SolvesOnMetisSubdomains) {
  data.use_metis = true;
  EXPECT_LT(error_of(*make_solver()), accuracy);
}

TEST_P(AnyRanks, SolvesOnGivenSubdomainsThatAreDisconnectedAndSpanRanks) {
  data.subdomain_of_cell = [](const Solver<2>::Cell &cell) {
    return (static_cast<int>(5 * cell->center()[0]) + 2 * static_cast<int>(7 * cell->center()[1])) %
           6;
  };
  const auto solver = make_solver();
  EXPECT_LT(error_of(*solver), accuracy);
  for (const auto &system : problem.cells)
    EXPECT_EQ(solver->subdomain(system.cell), data.subdomain_of_cell(system.cell));
}

TEST_P(AnyRanks, SolvesOnThreeLevels) {
  data.n_subdomains = 40;
  data.levels = 3;
  const auto solver = make_solver();
  EXPECT_LT(error_of(*solver), accuracy);
  EXPECT_EQ(solver->statistics().levels, 3U);
}

TEST_P(AnyRanks, SolvesDirectly) {
  data.method = Method::direct;
  EXPECT_LT(error_of(*make_solver()), accuracy);
  EXPECT_EQ(control.last_step(), 0U);
  EXPECT_GT(control.last_value(), 0) << "a true residual has rounding";
  EXPECT_LT(control.last_value(), 1e-11);
}

TEST_P(AnyRanks, SolvesByThePublishedMinresSystem) {
  data.method = Method::minres;
  data.robin_operator = RobinOperator::scalar;
  data.constraints = Constraints::averages;
  control.set_max_steps(3000);
  EXPECT_LT(error_of(*make_solver()), accuracy);
}

TEST_P(AnyRanks, SolvesManyLoadsAfterOneSetUp) {
  const auto solver = make_solver();
  TrilinosVector x(problem.owned, problem.comm);
  for (const double factor : {1e6, -3., 0.}) {
    const TrilinosVector expected = problem.direct_solution(factor);
    solver->solve(x, problem.plain_load(factor));
    EXPECT_LT(problem.relative_error(x, expected), accuracy) << factor;
    solver->solve(x, problem.condensed_load(factor));
    EXPECT_LT(problem.relative_error(x, expected), accuracy) << factor;
  }
  EXPECT_LT(error_of(*solver), accuracy);
}

TEST_P(AnyRanks, FillsTheGhostsOfADistributedVector) {
  const Vector<double> load = problem.gather(problem.plain_load()),
                       expected = problem.gather(problem.direct_solution());
  LinearAlgebra::distributed::Vector<double> x(problem.owned, problem.relevant, problem.comm), b(x);
  for (const types::global_dof_index i : problem.owned)
    b(i) = load(i);
  x.update_ghost_values();
  make_solver()->solve(x, b);
  const double size = x.l2_norm();
  for (const types::global_dof_index i : problem.relevant)
    ASSERT_NEAR(x(i), expected(i), accuracy * size);
}

TEST_P(AnyRanks, VmultInvertsTheAssembledMatrixInConstrainedRowsToo) {
  TrilinosVector b(problem.owned, problem.comm), x(b);
  for (const types::global_dof_index i : problem.owned)
    b(i) = std::cos(i);
  b.compress(VectorOperation::insert);
  make_solver()->vmult(x, b);
  EXPECT_LT(problem.relative_error(x, problem.invert(b)), accuracy);
}

TEST_P(AnyRanks, PreconditionsAFlexibleKrylovMethod) {
  control.set_tolerance(1e-4);
  const TrilinosVector b = problem.right_hand_side();
  TrilinosVector x(problem.owned, problem.comm);
  SolverControl outer(10, 1e-12 * b.l2_norm(), false, false);
  // From deal.II 9.6, FGMRES underrates its residual if a step gains much. A restart takes it anew.
  const auto solver = make_solver();
  for (unsigned int start = 0; start < 2; ++start)
    SolverFGMRES<TrilinosVector>(outer).solve(problem, x, b, *solver);
  problem.constraints.distribute(x);
  EXPECT_LT(problem.relative_error(x, problem.direct_solution()), accuracy);
}

TEST_P(AnyRanks, AllRanksThrowWhenOneLacksACell) {
  Solver<2> solver(problem.dof_handler, problem.constraints, control, data);
  const bool skips = Utilities::MPI::this_mpi_process(problem.comm) == 0;
  for (std::size_t c = skips ? 1 : 0; c < problem.cells.size(); ++c)
    solver.add_cell(problem.cells[c].cell, problem.cells[c].matrix);
  EXPECT_THROW(solver.setup(), InputError);
}

TEST_P(AnyRanks, ASecondSetUpTakesNewCoefficientsAndBoundaryValues) {
  const auto solver = make_solver();
  CellProblem<2> &changed = problem;
  changed.constrain([](const Point<2> &x) { return x[0] < 1 - 1e-9; }, -0.03);
  changed.constraints.close();
  for (auto &system : changed.cells)
    system.matrix *= 1 + 30 * system.cell->center()[1];
  EXPECT_LT(changed.relative_error(changed.solve_with(*solver), changed.umfpack_solution()),
            accuracy);
}

TEST_P(AnyRanks, SolvesOnASharedTriangulation) {
  for (const bool has_artificial_cells : {false, true}) {
    parallel::shared::Triangulation<2> shared(MPI_COMM_WORLD, Triangulation<2>::none,
                                              has_artificial_cells,
                                              parallel::shared::Triangulation<2>::partition_zorder);
    const ModelProblem<2> on_shared(refine_locally(shared), *make_element<2>(GetParam()));
    data.constraints = has_artificial_cells ? Constraints::averages : Constraints::adaptive;
    Solver<2> solver(on_shared.dof_handler, on_shared.constraints, control, data);
    EXPECT_LT(on_shared.relative_error(on_shared.solve_with(solver), on_shared.umfpack_solution()),
              accuracy);
  }
}

INSTANTIATE_TEST_SUITE_P(Solver, AnyRanks,
                         testing::Values(Space::raviart_thomas_0, Space::raviart_thomas_1,
                                         Space::q1, Space::q2, Space::q1_vector, Space::stokes),
                         name_of);

TEST(SerialSolver, TakesASerialTriangulationAndSerialVectors) {
  Triangulation<2> triangulation;
  const ModelProblem<2> problem(refine_locally(triangulation), FE_RaviartThomas<2>(1));
  SolverControl control(100, 1e-11, false, false);
  Solver<2> solver(problem.dof_handler, problem.constraints, control);
  for (const auto &system : problem.cells)
    solver.add_cell(system.cell, system.matrix);
  solver.setup();
  const Vector<double> load = problem.gather(problem.plain_load());
  Vector<double> x(load.size());
  solver.solve(x, load);
  EXPECT_LT(problem.relative_error(x, problem.direct_solution()), accuracy);
}

/// -div grad u = `source` on two unit squares that lie apart, with natural conditions all round.
class FloatingAnyRanks : public testing::Test {
protected:
  parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
  CellProblem<2> problem{two_squares(triangulation), FE_Q<2>(2)};
  SolverControl control{100, 1e-11, false, false};
  Solver<2>::AdditionalData data;

  FloatingAnyRanks() { data.n_subdomains = 8; }

  static const Triangulation<2> &two_squares(Triangulation<2> &both) {
    Triangulation<2> left, right;
    GridGenerator::subdivided_hyper_rectangle(left, {8, 8}, {0, 0}, {1, 1});
    GridGenerator::subdivided_hyper_rectangle(right, {8, 8}, {2, 0}, {3, 1});
    GridGenerator::merge_triangulations(left, right, both);
    return both;
  }

  void assemble(const std::function<double(const Point<2> &)> &source) {
    problem.constraints.close();
    problem.assemble([&](const FEValues<2> &values, CellProblem<2>::CellSystem &system) {
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices()) {
          system.load(i) +=
              source(values.quadrature_point(q)) * values.shape_value(i, q) * values.JxW(q);
          for (const unsigned int j : values.dof_indices())
            system.matrix(i, j) +=
                values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
        }
    });
  }
};

TEST_F(FloatingAnyRanks, EachPieceIsSolvedUpToItsOwnConstant) {
  // The load does not depend on y, so the values at the vertices are exact, as in one dimension.
  assemble([](const Point<2> &x) { return 12 * std::fmod(x[0], 2) - 6; });
  const auto exact = [](const double x) { return x * x * (3 - 2 * x); };
  for (const Method method : {Method::gmres, Method::direct}) {
    data.method = method;
    Solver<2> solver(problem.dof_handler, problem.constraints, control, data);
    DistributedVector x(problem.owned, problem.relevant, problem.comm);
    x.copy_locally_owned_data_from(problem.solve_with(solver));
    x.update_ghost_values();
    EXPECT_EQ(solver.n_floating_pieces(0), 2U);
    for (const auto &system : problem.cells) {
      const auto error = [&](const unsigned int v) {
        return x(system.cell->vertex_dof_index(v, 0)) -
               exact(std::fmod(system.cell->vertex(v)[0], 2));
      };
      EXPECT_LT(std::abs(error(0)), 1.001);
      for (unsigned int v = 1; v < 4; ++v)
        EXPECT_NEAR(error(v), error(0), 1e-9);
    }
  }
}

TEST_F(FloatingAnyRanks, ALoadMustBalanceInEachPieceAndNotJustInAll) {
  assemble([](const Point<2> &x) { return x[0] < 1.5 ? 1 : -1; });
  for (const Method method : {Method::gmres, Method::direct}) {
    data.method = method;
    Solver<2> solver(problem.dof_handler, problem.constraints, control, data);
    EXPECT_THROW(problem.solve_with(solver), NoSolution);
  }
}

TEST_F(FloatingAnyRanks, ThePieceWithoutASolutionIsNamed) {
  problem.constrain([](const Point<2> &x) { return x[0] < 1e-9; }, 1);
  assemble([](const Point<2> &) { return 3; });
  Solver<2> solver(problem.dof_handler, problem.constraints, control, data);
  try {
    problem.solve_with(solver);
    ADD_FAILURE() << "solved";
  } catch (const NoSolution &error) {
    EXPECT_EQ(solver.n_floating_pieces(0), 1U);
    EXPECT_EQ(error.place, "(2.5, 0.5)");
    EXPECT_NEAR(error.net, 3, 1e-12);
  }
}

TEST(SolverOptions, AreReadFromTheCurrentSectionOfAParameterHandler) {
  ParameterHandler handler;
  handler.enter_subsection("Mine");
  Options::declare_parameters(handler);
  Solver<2>::AdditionalData data;
  data.parse_parameters(handler);
  const Options defaults;
  EXPECT_EQ(std::tie(data.method, data.robin_operator, data.constraints, data.constraint_form,
                     data.local_solver, data.levels, data.adaptive_threshold, data.tolerance),
            std::tie(defaults.method, defaults.robin_operator, defaults.constraints,
                     defaults.constraint_form, defaults.local_solver, defaults.levels,
                     defaults.adaptive_threshold, defaults.tolerance));
  handler.leave_subsection();

  handler.parse_input_from_string("subsection Mine\n set Method = minres\n"
                                  " set Robin operator = scalar\n set Gamma = h * H\n"
                                  " set Constraints = averages\n set Levels = 2\n"
                                  " set Tolerance = 1e-11\n set Maximum iterations = 2000\nend\n");
  handler.enter_subsection("Mine");
  data.parse_parameters(handler);
  EXPECT_EQ(data.method, Method::minres);
  EXPECT_EQ(data.constraints, Constraints::averages);
  EXPECT_EQ(data.levels, 2U);
  EXPECT_EQ(data.gamma(2, 3), 6);

  Triangulation<2> triangulation;
  const ModelProblem<2> problem(unit_cube(triangulation, 8), FE_RaviartThomas<2>(0));
  SolverControl control(1, 0.1, false, false);
  data.n_subdomains = 4;
  Solver<2> solver(problem.dof_handler, problem.constraints, control, data);
  EXPECT_LT(problem.relative_error(problem.solve_with(solver), problem.direct_solution()),
            accuracy);
  EXPECT_EQ(control.max_steps(), 2000U);
}
} // namespace
} // namespace robindd::test
