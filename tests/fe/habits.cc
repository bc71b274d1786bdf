// What deal.II programs do around a solve: new boundary values, assembled loads, absolute
// tolerances, warm starts and linear operators.

// First, because deal.II's Assert macro breaks it.
#include <gmock/gmock.h>

#include "flow_problem.h"

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/solver_gmres.h>

namespace robindd::test {
namespace {
constexpr double largest_error = 1e-6;

enum class System { elasticity, convection, discontinuous, taylor_hood, oseen, darcy };

hp::FECollection<2> elements_of(const System system) {
  if (system == System::darcy)
    return hp::FECollection<2>(FESystem<2>(FE_RaviartThomas<2>(0), 1, FE_DGQ<2>(0), 1));
  if (system == System::discontinuous)
    return hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 2, FE_DGP<2>(1), 1));
  if (system == System::elasticity || system == System::convection)
    return hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 2));
  return hp::FECollection<2>(FESystem<2>(FE_Q<2>(2), 2, FE_Q<2>(1), 1));
}

/// With the pressure's rows in the sign of step-20.
void integrate_darcy(const FEValues<2> &values, CellProblem<2>::CellSystem &system) {
  const auto &u = values[FEValuesExtractors::Vector(0)];
  const auto &p = values[FEValuesExtractors::Scalar(2)];
  for (const unsigned int q : values.quadrature_point_indices())
    for (const unsigned int i : values.dof_indices()) {
      const Point<2> &x = values.quadrature_point(q);
      system.load(i) += x[1] * p.value(i, q) * values.JxW(q);
      for (const unsigned int j : values.dof_indices())
        system.matrix(i, j) +=
            (std::exp(3 * x[0]) * u.value(i, q) * u.value(j, q) -
             u.divergence(i, q) * p.value(j, q) + p.value(i, q) * u.divergence(j, q)) *
            values.JxW(q);
    }
}

class HabitsAnyRanks : public testing::TestWithParam<System> {
protected:
  parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
  std::optional<FlowProblem<2>> flow;
  std::optional<CellProblem<2>> darcy;
  CellProblem<2> &problem = make_problem();
  SolverControl control{200, 1e-10, false, false};
  Solver<2>::AdditionalData data;
  std::optional<Solver<2>> solver;
  DistributedVector x{problem.owned, problem.comm};

  /// As deal.II assembles them.
  SparsityPattern pattern;
  SparseMatrix<double> matrix;
  DistributedVector system_rhs() {
    matrix.clear();
    return problem.owned_part<DistributedVector>(problem.assemble_whole(pattern, matrix));
  }

  CellProblem<2> &make_problem() {
    make_walls(triangulation, Walls::open);
    const System system = GetParam();
    const bool has_wind = system == System::convection || system == System::oseen;
    if (system != System::darcy)
      return flow.emplace(triangulation, elements_of(system),
                          Physics{has_wind ? 20. : 0, 0, false, has_wind ? 1. : -1});
    darcy.emplace(triangulation, elements_of(system)[0]);
    set_speed(1);
    darcy->assemble(integrate_darcy);
    return *darcy;
  }

  void set_speed(const double speed) {
    if (flow)
      return flow->set_speed(speed);
    darcy->constrain([](const Point<2> &center) { return center[0] < 1 - 1e-9; }, speed);
    darcy->constraints.close();
  }

  void set_up() {
    data.n_subdomains = 7;
    problem.hand_to(solver.emplace(problem.dof_handler, problem.constraints, control, data));
    solver->setup();
  }

  double error() const { return problem.relative_error(x, problem.umfpack_solution()); }

  DistributedVector noise() const {
    DistributedVector b(problem.owned, problem.comm);
    for (const types::global_dof_index i : problem.owned)
      b(i) = std::cos(i);
    return b;
  }

  /// That of the matrix of the last `system_rhs()`.
  double residual_norm(const DistributedVector &b) const {
    DistributedVector unknowns = x;
    problem.constraints.set_zero(unknowns);
    Vector<double> r(x.size());
    matrix.residual(r, problem.gather(unknowns), problem.gather(b));
    DistributedVector own = problem.owned_part<DistributedVector>(r);
    problem.constraints.set_zero(own);
    return own.l2_norm();
  }
};

TEST_P(HabitsAnyRanks, NewBoundaryValuesNeedNoSetUp) {
  set_speed(0);
  set_up();
  for (const double speed : {2., -30., 0.}) {
    set_speed(speed);
    solver->solve(x);
    EXPECT_LT(error(), largest_error) << speed;
  }
}

TEST_P(HabitsAnyRanks, AnAssembledLoadHasItsBoundaryValuesOnce) {
  set_up();
  for (const double speed : {1., 7.}) {
    set_speed(speed);
    solver->solve_assembled(x, system_rhs());
    EXPECT_LT(error(), largest_error) << speed;
  }
}

TEST_P(HabitsAnyRanks, AnAbsoluteToleranceBoundsTheResidual) {
  data.absolute = true;
  set_speed(1e12);
  set_up();
  const DistributedVector b = system_rhs();
  for (const double share : {1e-3, 1e-8, 1e-12}) {
    control.set_tolerance(share * b.l2_norm());
    solver->solve_assembled(x, b);
    EXPECT_LE(residual_norm(b), control.tolerance() + 1e-14 * b.l2_norm()) << share;
    EXPECT_NEAR(control.last_value(), residual_norm(b), 1e-14 * b.l2_norm()) << share;
  }
  EXPECT_LT(error(), largest_error);
}

TEST_P(HabitsAnyRanks, AWarmStartSavesSteps) {
  data.use_initial_guess = true;
  set_up();
  solver->solve(x);
  const unsigned int cold = control.last_step();
  solver->solve(x);
  EXPECT_LE(control.last_step(), cold / 4);
  set_speed(1 + 1e-5);
  solver->solve(x);
  EXPECT_LT(control.last_step(), 0.8 * cold);
  EXPECT_LT(error(), 0.01 * largest_error);
}

TEST_P(HabitsAnyRanks, AGuessThatIsFarTooLargeDoesNotSetTheTolerance) {
  data.use_initial_guess = true;
  set_up();
  x = noise();
  x *= 1e8;
  solver->solve(x);
  EXPECT_LT(error(), largest_error);
}

TEST_P(HabitsAnyRanks, AGuessThatIsFarTooSmallCostsNoSteps) {
  data.use_initial_guess = true;
  set_up();
  solver->solve(x);
  control.set_max_steps(control.last_step() + 8);
  x *= 1e-9;
  solver->solve(x);
  EXPECT_LT(error(), largest_error);
}

TEST_P(HabitsAnyRanks, AWarmStartFindsASolutionOfZero) {
  data.use_initial_guess = true;
  set_speed(0);
  set_up();
  x = noise();
  solver->solve(x, DistributedVector(problem.owned, problem.comm));
  EXPECT_EQ(x.linfty_norm(), 0);
}

TEST_P(HabitsAnyRanks, ALinearOperatorAppliesTheInverseAndItsTranspose) {
  set_up();
  system_rhs();
  SparseDirectUMFPACK inverse;
  inverse.initialize(matrix);
  const auto applied = linear_operator<DistributedVector>(*solver);
  const DistributedVector b = noise();
  for (const bool is_transposed : {false, true}) {
    Vector<double> expected = problem.gather(b);
    inverse.solve(expected, is_transposed);
    DistributedVector y;
    applied.reinit_range_vector(y, false);
    (is_transposed ? transpose_operator(applied) : applied).vmult(y, b);
    EXPECT_LT(problem.relative_error(y, expected), largest_error) << is_transposed;
  }
}

std::string name_system(const testing::TestParamInfo<System> &info) {
  return std::array{
      "Elasticity", "Convection", "Discontinuous", "TaylorHood", "Oseen", "Darcy"}[int(info.param)];
}

INSTANTIATE_TEST_SUITE_P(All, HabitsAnyRanks,
                         testing::Values(System::elasticity, System::convection,
                                         System::discontinuous, System::taylor_hood, System::oseen,
                                         System::darcy),
                         name_system);

TEST(Habits, InverseOperatorTakesTheSolverAsItsPreconditioner) {
  Triangulation<2> triangulation;
  const FlowProblem<2> problem(make_walls(triangulation, Walls::open), elements_of(System::oseen),
                               {20});
  SolverControl loose(100, 1e-4, false, false), tight(10, 1e-11, false, false);
  Solver<2> solver(problem.dof_handler, problem.constraints, loose);
  problem.solve_with(solver);
  SparsityPattern pattern;
  SparseMatrix<double> matrix;
  const Vector<double> b = problem.assemble_whole(pattern, matrix);
  SolverFGMRES<Vector<double>> outer(tight);
  Vector<double> x(b.size());
  inverse_operator(linear_operator(matrix), outer, solver).vmult(x, b);
  problem.constraints.distribute(x);
  EXPECT_LT(problem.relative_error(x, problem.umfpack_solution()), largest_error);
}

/// A disc with slip all round, which may turn; or a body that nothing holds.
class RotationAnyRanks : public testing::TestWithParam<System> {};

TEST_P(RotationAnyRanks, NeedsALoadWithoutTorque) {
  for (const bool slips : {false, true}) {
    parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
    GridGenerator::hyper_shell(triangulation, {}, 0.5, 1, 12);
    for (const auto &face : triangulation.active_face_iterators())
      if (face->at_boundary())
        face->set_boundary_id(slips ? 2 : 1);
    triangulation.refine_global(2);
    FlowProblem<2> problem(triangulation, elements_of(GetParam()));
    for (const double torque : {0., 1.}) {
      problem.set_physics({});
      for (auto &system : problem.cells)
        for (unsigned int i = 0; i < system.load.size(); ++i) {
          const unsigned int c = system.cell->get_fe().system_to_component_index(i).first;
          const Point<2> at = system.cell->center();
          system.load(i) = c == 2 ? 0 : at[1 - c] * (c == 0 ? 1 : 1 - torque);
        }
      SolverControl control(120, 1e-8, false, false);
      Solver<2> solver(problem.dof_handler, problem.constraints, control);
      if (torque == 0)
        EXPECT_NO_THROW(problem.solve_with(solver)) << slips;
      else
        EXPECT_THAT([&] { problem.solve_with(solver); },
                    testing::ThrowsMessage<NoSolution>(testing::HasSubstr("rigid rotation")))
            << slips;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, RotationAnyRanks,
                         testing::Values(System::elasticity, System::discontinuous,
                                         System::taylor_hood),
                         name_system);
} // namespace
} // namespace robindd::test
