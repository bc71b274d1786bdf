// Darcy flow as step-20 assembles it, against UMFPACK; and what every kind of system promises.
#include "continuity.h"
#include "model_problem.h"

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_bdm.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>

#include <gtest/gtest.h>
#include <tbb/global_control.h>

#include <future>
#include <malloc.h>

namespace robindd::test {
namespace {
constexpr double darcy_accuracy = 1e-6;
constexpr unsigned int most_darcy_steps = 25;

template <int dim>
FESystem<dim> rt_dgq(const unsigned int degree) {
  return {raviart_thomas<dim>(degree), 1, FE_DGQ<dim>(degree), 1};
}

template <int dim>
std::vector<unsigned int> flux_and_pressure() {
  std::vector<unsigned int> blocks(dim + 1);
  blocks[dim] = 1;
  return blocks;
}

/// u / k + grad p = (y, 0) and div u + storage p = source, with a smooth k between 1e-2 and 1e2.
template <int dim>
struct Darcy : CellProblem<dim> {
  using CellProblem<dim>::CellProblem;

  double storage = 0, phase = 0;
  /// Of the pressure's rows. step-20's is -1, which is symmetric.
  double sign = -1;
  std::function<double(const Point<dim> &)> source = [](const Point<dim> &x) { return 1 + x[1]; };
  SolverControl control{100, 1e-8, false, false};
  typename Solver<dim>::AdditionalData data = {{}, {}, dim == 2 ? 16 : 8};

  /// The pressure is zero at x = 1, and the rest of the boundary has fluxes of about this size.
  void open_one_side(const double flux = 0.01) {
    this->constrain([](const Point<dim> &x) { return x[0] < 1 - 1e-9; }, flux);
  }

  /// For a mesh of which every rank has all cells.
  void make_periodic(const unsigned int axis) {
    std::vector<types::global_dof_index> low(this->dof_handler.get_fe().n_dofs_per_face());
    std::vector<types::global_dof_index> high = low;
    for (const auto &cell : this->dof_handler.active_cell_iterators())
      if (cell->at_boundary(2 * axis)) {
        auto opposite = cell;
        while (!opposite->at_boundary(2 * axis + 1))
          opposite = opposite->neighbor(2 * axis + 1);
        cell->face(2 * axis)->get_dof_indices(low);
        opposite->face(2 * axis + 1)->get_dof_indices(high);
        for (unsigned int i = 0; i < low.size(); ++i) {
          this->constraints.add_line(high[i]);
          this->constraints.add_entry(high[i], low[i], 1);
        }
      }
  }

  void finish() {
    this->constraints.close();
    this->assemble([&](const FEValues<dim> &values, auto &system) { integrate(values, system); });
  }

  Solver<dim> make_solver() { return {this->dof_handler, this->constraints, control, data}; }

  IndexSet owned_pressures() const {
    IndexSet pressures(this->owned.size());
    const FiniteElement<dim> &fe = this->dof_handler.get_fe();
    for (const auto &system : this->cells) {
      const auto dofs = this->dofs_of(system.cell);
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (fe.get_nonzero_components(i)[dim])
          pressures.add_index(dofs[i]);
    }
    return pressures;
  }

  IndexSet owned_fluxes() const {
    IndexSet fluxes = this->owned;
    fluxes.subtract_set(owned_pressures());
    return fluxes;
  }

  /// The larger of the fluxes' and the pressures' relative errors.
  template <typename VectorType>
  double error_of(const VectorType &x, const Vector<double> &expected) const {
    const IndexSet fluxes = owned_fluxes(), pressures = owned_pressures();
    const double of_fluxes = this->relative_error(x, expected, &fluxes);
    return std::max(of_fluxes, this->relative_error(x, expected, &pressures));
  }

  void expect_to_match_umfpack(const unsigned int most_steps = most_darcy_steps) {
    SCOPED_TRACE(this->dof_handler.get_fe().get_name());
    finish();
    Solver<dim> solver = make_solver();
    const DistributedVector x = this->solve_with(solver);
    EXPECT_LT(error_of(x, this->umfpack_solution()), darcy_accuracy);
    EXPECT_LE(control.last_step(), most_steps);
    EXPECT_LT(solver.report().imbalance, 1e-8);
  }

private:
  void integrate(const FEValues<dim> &values, typename CellProblem<dim>::CellSystem &system) const {
    const unsigned int n = values.dofs_per_cell, n_points = values.n_quadrature_points;
    FullMatrix<double> u(n, n_points * dim), divergence(n, n_points), p(n, n_points),
        coupling(n, n);
    for (unsigned int q = 0; q < n_points; ++q) {
      const Point<dim> &x = values.quadrature_point(q);
      const double k =
          std::pow(100, std::sin(7 * x[0] + phase) * std::cos(5 * x[1] - 3 * x[dim - 1]));
      const double root = std::sqrt(values.JxW(q)), scale = root / std::sqrt(k), f = source(x);
      for (unsigned int i = 0; i < n; ++i) {
        for (unsigned int d = 0; d < dim; ++d) {
          u(i, q * dim + d) = scale * values.shape_value_component(i, q, d);
          divergence(i, q) += root * values.shape_grad_component(i, q, d)[d];
        }
        p(i, q) = root * values.shape_value_component(i, q, dim);
        system.load(i) += root * (x[1] * u(i, q * dim) * std::sqrt(k) + sign * f * p(i, q));
      }
    }
    p.mTmult(system.matrix, p);
    system.matrix *= sign * storage;
    u.mTmult(system.matrix, u, true);
    p.mTmult(coupling, divergence);
    system.matrix.add(sign, coupling);
    system.matrix.Tadd(-1, coupling);
  }
};

template <int dim>
void expect_darcy_to_match(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe) {
  Darcy<dim> darcy(triangulation, fe);
  darcy.open_one_side();
  darcy.expect_to_match_umfpack();
  darcy.storage = 3;
  darcy.sign = 1;
  darcy.expect_to_match_umfpack();
}

class MixedDegrees : public testing::TestWithParam<unsigned int> {};

TEST_P(MixedDegrees, RaviartThomasIn2D) {
  Triangulation<2> triangulation;
  unit_cube(triangulation, GetParam() == 0 ? 24 : 12);
  expect_darcy_to_match(triangulation, rt_dgq<2>(GetParam()));
  expect_darcy_to_match(triangulation,
                        FESystem<2>(raviart_thomas<2>(GetParam()), 1, FE_DGP<2>(GetParam()), 1));
}

TEST_P(MixedDegrees, RaviartThomasIn3D) {
  if (GetParam() > highest_degree_in_3d)
    GTEST_SKIP();
  Triangulation<3> triangulation;
  expect_darcy_to_match(unit_cube(triangulation, std::array{8, 4, 3}[GetParam()]),
                        rt_dgq<3>(GetParam()));
}

TEST_P(MixedDegrees, BrezziDouglasMarini) {
  Triangulation<2> square;
  expect_darcy_to_match(unit_cube(square, 12),
                        FESystem<2>(FE_BDM<2>(GetParam() + 1), 1, FE_DGP<2>(GetParam()), 1));
  Triangulation<3> cube;
  if (GetParam() == 0)
    expect_darcy_to_match(unit_cube(cube, 4), FESystem<3>(FE_BDM<3>(1), 1, FE_DGQ<3>(0), 1));
}

TEST_P(MixedDegrees, Simplices) {
  Triangulation<2> triangles;
  GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 10);
  expect_darcy_to_match(triangles, FE_SimplexMixed<2>(GetParam()));
  Triangulation<3> tetrahedra;
  GridGenerator::subdivided_hyper_cube_with_simplices(tetrahedra, GetParam() == 0 ? 4 : 2);
  if (GetParam() < 2) // deal.II 9.4 has no rule for more
    expect_darcy_to_match(tetrahedra, FE_SimplexMixed<3>(GetParam()));
}

INSTANTIATE_TEST_SUITE_P(Mixed, MixedDegrees, testing::Values(0U, 1U, 2U));

TEST(MixedAnyRanks, HangingNodes) {
  parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
  refine_locally(square);
  for (unsigned int degree = 0; degree <= 2; ++degree)
    expect_darcy_to_match(square, rt_dgq<2>(degree));
  parallel::distributed::Triangulation<3> cube(MPI_COMM_WORLD);
  expect_darcy_to_match(refine_locally(cube), rt_dgq<3>(0));
}

TEST(MixedAnyRanks, HangingNodesOnThreeLevelsOfTinySubdomains) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Darcy<2> darcy(refine_locally(triangulation), rt_dgq<2>(0));
  darcy.open_one_side();
  darcy.finish();
  const Vector<double> expected = darcy.umfpack_solution();
  darcy.data.levels = 3;
  for (darcy.data.n_subdomains = 10; darcy.data.n_subdomains <= 120;
       darcy.data.n_subdomains += 10) {
    SCOPED_TRACE(darcy.data.n_subdomains);
    Solver<2> solver = darcy.make_solver();
    EXPECT_NO_THROW(EXPECT_LT(darcy.error_of(darcy.solve_with(solver), expected), darcy_accuracy));
  }
}

TEST(MixedAnyRanks, EitherSignWithAndWithoutStorageByEveryMethod) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Darcy<2> darcy(refine_locally(triangulation), rt_dgq<2>(0));
  darcy.open_one_side();
  darcy.control.set_max_steps(5000);
  for (const Method method : {Method::gmres, Method::direct, Method::minres})
    for (const double storage : {0., 1e3}) {
      SCOPED_TRACE(testing::Message() << "method " << int(method) << ", storage " << storage);
      darcy.data.method = method;
      darcy.storage = storage;
      darcy.sign = storage == 0 ? 1 : -1;
      darcy.expect_to_match_umfpack(method == Method::minres ? 5000 : most_darcy_steps);
      EXPECT_GT(darcy.control.last_value(), 0) << "a true residual has rounding";
    }
}

TEST(MixedAnyRanks, VmultInvertsTheAssembledMatrixOfEitherSign) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Darcy<2> darcy(refine_locally(triangulation), rt_dgq<2>(0));
  darcy.open_one_side();
  for (const double sign : {-1., 1.}) {
    darcy.sign = sign;
    darcy.finish();
    Solver<2> solver = darcy.make_solver();
    darcy.solve_with(solver);
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    TrilinosVector b = darcy.owned_part<TrilinosVector>(darcy.assemble_whole(pattern, matrix)),
                   x(b);
    solver.vmult(x, b);
    darcy.constraints.distribute(x);
    EXPECT_LT(darcy.error_of(x, darcy.umfpack_solution()), darcy_accuracy);
  }
}

TEST(MixedAnyRanks, TheSetUpReadsTheBoundaryValues) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Darcy<2> darcy(unit_cube(triangulation, 8), rt_dgq<2>(0));
  darcy.open_one_side();
  darcy.finish();
  Solver<2> solver = darcy.make_solver();
  darcy.hand_to(solver);
  for (const auto &line : darcy.constraints.get_lines())
    darcy.constraints.set_inhomogeneity(line.index, 3 * line.inhomogeneity);
  solver.setup();
  DistributedVector x(darcy.owned, darcy.comm);
  solver.solve(x);
  EXPECT_LT(darcy.error_of(x, darcy.umfpack_solution()), darcy_accuracy);
}

TEST(MixedAnyRanks, RanksWithoutCellsTakePartInEverySetUp) {
  // p4est keeps the four siblings on one rank.
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global();
  Darcy<2> darcy(triangulation, rt_dgq<2>(1), flux_and_pressure<2>());
  darcy.open_one_side();
  darcy.constraints.close();
  Solver<2> solver = darcy.make_solver();
  for (const double phase : {0., 2.}) {
    darcy.phase = phase;
    darcy.finish();
    darcy.hand_to(solver);
    solver.setup();
    TrilinosVector x(darcy.owned, darcy.comm);
    solver.solve(x);
    EXPECT_LT(darcy.error_of(x, darcy.umfpack_solution()), darcy_accuracy);
  }
}

/// Blocks after `component_wise`, which gives a rank two ranges of unknowns.
template <typename BlockVectorType>
void expect_block_vectors_to_work(const Triangulation<2> &triangulation) {
  Darcy<2> darcy(triangulation, rt_dgq<2>(1), flux_and_pressure<2>());
  darcy.sign = 1;
  darcy.open_one_side();
  darcy.finish();
  Solver<2> solver = darcy.make_solver();
  darcy.hand_to(solver);
  solver.setup();

  const auto sizes = DoFTools::count_dofs_per_fe_block(darcy.dof_handler);
  BlockVectorType x, b;
  if constexpr (std::is_same_v<BlockVectorType, BlockVector<double>>)
    x.reinit(sizes);
  else
    x = BlockVectorType(darcy.owned.split_by_block(sizes), darcy.comm);
  const Vector<double> expected = darcy.umfpack_solution();
  solver.solve(x);
  EXPECT_LT(darcy.error_of(x, expected), darcy_accuracy);

  Vector<double> load(expected.size());
  for (const auto &system : darcy.cells)
    load.add(darcy.dofs_of(system.cell), system.load);
  Utilities::MPI::sum(load, darcy.comm, load);
  b.reinit(x);
  for (const types::global_dof_index i : darcy.owned)
    b(i) = load(i);
  b.compress(VectorOperation::insert);
  x = 0;
  solver.solve(x, b);
  EXPECT_LT(darcy.error_of(x, expected), darcy_accuracy);
}

TEST(Mixed, SerialBlockVectors) {
  Triangulation<2> triangulation;
  expect_block_vectors_to_work<BlockVector<double>>(refine_locally(triangulation));
}

TEST(MixedAnyRanks, DistributedBlockVectors) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  refine_locally(triangulation);
  expect_block_vectors_to_work<LinearAlgebra::distributed::BlockVector<double>>(triangulation);
  expect_block_vectors_to_work<TrilinosWrappers::MPI::BlockVector>(triangulation);
}

/// On a mesh that all ranks share.
class SharedMixedAnyRanks : public testing::Test {
protected:
  parallel::shared::Triangulation<2> triangulation{
      MPI_COMM_WORLD, Triangulation<2>::none, false,
      parallel::shared::Triangulation<2>::partition_zorder};
  Darcy<2> darcy{unit_cube(triangulation, 12), rt_dgq<2>(1)};

  void make_torus() {
    darcy.constrain([](const Point<2> &) { return false; }, 0);
    darcy.make_periodic(0);
    darcy.make_periodic(1);
  }

  void pin_first_pressure(const double value) {
    const types::global_dof_index dof = darcy.dofs_of(darcy.dof_handler.begin_active()).back();
    darcy.constraints.add_line(dof);
    darcy.constraints.set_inhomogeneity(dof, value);
  }
};

TEST_F(SharedMixedAnyRanks, BlockVectors) {
  expect_block_vectors_to_work<TrilinosWrappers::MPI::BlockVector>(triangulation);
}

TEST_F(SharedMixedAnyRanks, PeriodicFluxes) {
  darcy.constrain([](const Point<2> &x) { return x[0] < 1e-9; }, 0.01);
  darcy.make_periodic(1);
  darcy.expect_to_match_umfpack();
}

TEST_F(SharedMixedAnyRanks, ASourceOnATorusHasNoSolutionWithoutStorage) {
  make_torus();
  darcy.finish();
  Solver<2> solver = darcy.make_solver();
  EXPECT_THROW(darcy.solve_with(solver), NoSolution);
  darcy.storage = 1;
  darcy.finish();
  const DistributedVector x = darcy.solve_with(solver);
  EXPECT_LT(darcy.error_of(x, darcy.umfpack_solution()), darcy_accuracy);
  EXPECT_EQ(solver.n_floating_pieces(2), 0U);
}

TEST_F(SharedMixedAnyRanks, AFreePressureIsFoundUpToAConstant) {
  darcy.source = [](const Point<2> &x) { return x[0] - x[1]; };
  make_torus();
  darcy.finish();
  Solver<2> solver = darcy.make_solver();
  DistributedVector x = darcy.solve_with(solver);
  EXPECT_EQ(solver.n_floating_pieces(2), 1U);
  EXPECT_LE(darcy.control.last_step(), most_darcy_steps);

  make_torus();
  pin_first_pressure(0);
  darcy.constraints.close();
  const Vector<double> expected = darcy.umfpack_solution();
  const IndexSet pressures = darcy.owned_pressures();
  const double shift = expected(*pressures.begin()) - x(*pressures.begin());
  EXPECT_NEAR(shift, Utilities::MPI::max(shift, darcy.comm), 1e-6 * expected.linfty_norm());
  for (const types::global_dof_index i : pressures)
    x(i) += shift;
  EXPECT_LT(darcy.error_of(x, expected), darcy_accuracy);
}

TEST_F(SharedMixedAnyRanks, APinnedPressureIsNotPinnedTwice) {
  // The source does not balance, so a second pin would take a part of it.
  darcy.constrain([](const Point<2> &) { return true; }, 0.01);
  pin_first_pressure(5);
  darcy.expect_to_match_umfpack();
}

TEST(MixedAnyRanks, ASecondSetUpEqualsAFreshSolver) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Darcy<2> darcy(refine_locally(triangulation), rt_dgq<2>(0));
  darcy.data.levels = 3;
  darcy.data.n_subdomains = 40;
  darcy.open_one_side();
  darcy.finish();
  Solver<2> solver = darcy.make_solver();
  darcy.solve_with(solver);
  for (const double phase : {2., 4.}) {
    darcy.phase = phase;
    darcy.storage = 4 - phase;
    darcy.sign *= -1;
    darcy.open_one_side(-0.02 * phase);
    darcy.finish();
    const DistributedVector again = darcy.solve_with(solver);
    EXPECT_LE(darcy.control.last_step(), most_darcy_steps);
    EXPECT_LT(darcy.error_of(again, darcy.umfpack_solution()), darcy_accuracy);
    Solver<2> fresh = darcy.make_solver();
    // Constraints are kept where the coefficients have hardly moved, so the iterates may differ.
    EXPECT_LT(darcy.relative_error(again, darcy.solve_with(fresh)), darcy_accuracy);
  }
}

/// Stops at the third step, with the given verdict.
struct Impatient : SolverControl {
  State verdict = failure;
  std::vector<unsigned int> steps;

  State check(const unsigned int step, const double value) override {
    steps.push_back(step);
    SolverControl::check(step, value);
    return step < 3 ? iterate : verdict;
  }
};

/// A mixed problem if the parameter is true, and else a conforming one.
class EitherSystem : public testing::TestWithParam<bool> {
protected:
  Triangulation<2> triangulation;
  Darcy<2> darcy{unit_cube(triangulation, 12), rt_dgq<2>(0)};
  ModelProblem<2> laplace{triangulation, FE_Q<2>(1)};
  CellProblem<2> &problem = GetParam() ? static_cast<CellProblem<2> &>(darcy) : laplace;

  EitherSystem() {
    darcy.open_one_side();
    darcy.finish();
  }

  Solver<2> make_solver(SolverControl &control) const {
    return {problem.dof_handler, problem.constraints, control, darcy.data};
  }
};

TEST_P(EitherSystem, ASubclassOfSolverControlStopsTheSolve) {
  for (const Method method : {Method::gmres, Method::minres, Method::relaxation}) {
    SCOPED_TRACE(int(method));
    darcy.data.method = method;
    // The relaxation measures the change in a step, so it has no step 0.
    std::vector<unsigned int> expected = {1, 2, 3};
    if (method != Method::relaxation)
      expected.insert(expected.begin(), 0);
    Impatient control;
    Solver<2> solver = make_solver(control);
    EXPECT_THROW(problem.solve_with(solver), SolverControl::NoConvergence);
    EXPECT_EQ(control.steps, expected);
    control.steps.clear();
    control.verdict = SolverControl::success;
    EXPECT_NO_THROW(problem.solve_with(solver));
    EXPECT_EQ(control.steps, expected);
  }
}

TEST_P(EitherSystem, DealIIsOwnControlsKeepTheirMeaning) {
  IterationNumberControl counted(2, 1e-14, false, false);
  Solver<2> two_steps = make_solver(counted);
  EXPECT_NO_THROW(problem.solve_with(two_steps));
  EXPECT_EQ(counted.last_step(), 2U);

  SolverControl plain(2, 1e-14, false, false);
  Solver<2> too_few = make_solver(plain);
  EXPECT_THROW(problem.solve_with(too_few), SolverControl::NoConvergence);

  ReductionControl reduction(100, 0, 1e-9, false, false);
  Solver<2> reducing = make_solver(reduction);
  EXPECT_LT(problem.relative_error(problem.solve_with(reducing), problem.umfpack_solution()), 1e-7);
  EXPECT_LE(reduction.last_value(), 1e-9 * reduction.initial_value());
}

TEST_P(EitherSystem, TwoThreadsSolveAtOnce) {
  Solver<2> solver = make_solver(darcy.control);
  problem.solve_with(solver);
  const auto solve = [&, &shared = std::as_const(solver)](const double frequency) {
    Vector<double> b(problem.dof_handler.n_dofs()), x(b);
    for (unsigned int i = 0; i < b.size(); ++i)
      b(i) = std::cos(frequency * i);
    for (unsigned int repeat = 0; repeat < 20; ++repeat)
      shared.solve(x, b);
    return x;
  };
  auto first = std::async(std::launch::async, solve, 1.);
  auto second = std::async(std::launch::async, solve, 2.);
  first.wait();
  second.wait();
  EXPECT_LT(problem.relative_error(first.get(), solve(1)), 1e-12);
  EXPECT_LT(problem.relative_error(second.get(), solve(2)), 1e-12);
}

TEST_P(EitherSystem, MemoryIsFlatOverAHundredSetUps) {
  // Another thread would make its scratch space whenever it first got work.
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  Solver<2> solver = make_solver(darcy.control);
  const auto heap_after = [&](const unsigned int n_setups) {
    for (unsigned int n = 0; n < n_setups; ++n)
      problem.solve_with(solver);
    return double(mallinfo2().uordblks + mallinfo2().hblkhd);
  };
  const double before = heap_after(10);
  // A leak of one number for each cell would be twice this bound.
  EXPECT_LT(heap_after(100) - before, 0.5 * 100 * sizeof(double) * problem.cells.size());
}

INSTANTIATE_TEST_SUITE_P(Solver, EitherSystem, testing::Bool());
} // namespace
} // namespace robindd::test
