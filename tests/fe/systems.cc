// Taylor-Hood, hp and non-symmetric systems with each kind of constraint, against UMFPACK.

// First, because deal.II's Assert macro breaks it.
#include <gmock/gmock.h>

#include "flow_problem.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_dg0.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

namespace robindd::test {
namespace {
constexpr double agreement = 1e-6;

enum class Pressure { none, continuous, discontinuous };

struct Kind {
  const char *name;
  Pressure pressure;
  bool is_hp;
  Physics physics;
};

const std::array<Kind, 9> kinds = {{
    {"TaylorHood", Pressure::continuous, false, {}},
    {"Discontinuous", Pressure::discontinuous, false, {}},
    {"Convection", Pressure::none, false, {20, 1}},
    {"Oseen", Pressure::continuous, false, {10, 0, false, 1}},
    {"NewtonDiscontinuous", Pressure::discontinuous, false, {10, 0, true}},
    {"HpElasticity", Pressure::none, true, {}},
    {"HpTaylorHood", Pressure::continuous, true, {0, 100}},
    {"HpDiscontinuous", Pressure::discontinuous, true, {}},
    {"HpNewton", Pressure::continuous, true, {10, 0, true}},
}};

template <int dim>
hp::FECollection<dim> collection_of(const Pressure pressure, const bool is_hp = false) {
  hp::FECollection<dim> elements;
  for (unsigned int k = 2; k <= (is_hp ? 3 : 2); ++k)
    if (pressure == Pressure::none)
      elements.push_back(FESystem<dim>(FE_Q<dim>(k - 1), dim));
    else if (pressure == Pressure::continuous)
      elements.push_back(FESystem<dim>(FE_Q<dim>(k), dim, FE_Q<dim>(k - 1), 1));
    else
      elements.push_back(FESystem<dim>(FE_Q<dim>(k), dim, FE_DGP<dim>(k - 1), 1));
  return elements;
}

template <int dim>
typename Solver<dim>::AdditionalData several_subdomains(const Method method = Method::gmres) {
  typename Solver<dim>::AdditionalData data;
  data.n_subdomains = 7;
  data.method = method;
  return data;
}

template <int dim>
void expect_solves(const FlowProblem<dim> &problem, const Physics &physics = {},
                   const Method method = Method::gmres) {
  SolverControl control(physics.wind == 0 ? 120 : 250, 1e-10, false, false);
  Solver<dim> solver(problem.dof_handler, problem.constraints, control,
                     several_subdomains<dim>(method));
  EXPECT_LT(problem.error_of(problem.solve_with(solver), solver), agreement);
}

template <int dim>
void expect_solves(const hp::FECollection<dim> &elements, const Walls walls,
                   const Physics &physics = {}, const Method method = Method::gmres) {
  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  expect_solves(FlowProblem<dim>(make_walls(triangulation, walls), elements, physics), physics,
                method);
}

class SystemsAnyRanks : public testing::TestWithParam<std::tuple<std::size_t, Walls>> {
protected:
  const Kind &kind = kinds[std::get<0>(GetParam())];
  const Walls walls = std::get<1>(GetParam());
};

using SystemsIn3DAnyRanks = SystemsAnyRanks;

std::string name_case(const testing::TestParamInfo<SystemsAnyRanks::ParamType> &info) {
  return kinds[std::get<0>(info.param)].name +
         std::string(std::array{"Open", "Slip", "Periodic", "Closed",
                                "Curved"}[int(std::get<1>(info.param))]);
}

TEST_P(SystemsAnyRanks, AgreeWithUmfpack) {
  expect_solves(collection_of<2>(kind.pressure, kind.is_hp), walls, kind.physics);
}

TEST_P(SystemsIn3DAnyRanks, AgreeWithUmfpack) {
  expect_solves(collection_of<3>(kind.pressure, kind.is_hp), walls, kind.physics);
}

// deal.II's Debug library takes minutes for them all.
#ifdef DEBUG
const std::vector<Walls> walls_in_2d = {Walls::slip};
const std::vector<SystemsAnyRanks::ParamType> cases_in_3d = {{0, Walls::closed},
                                                             {2, Walls::periodic}};
#else
const std::vector<Walls> walls_in_2d = {Walls::open, Walls::slip, Walls::periodic, Walls::closed,
                                        Walls::curved};
const std::vector<SystemsAnyRanks::ParamType> cases_in_3d = {
    {0, Walls::closed}, {0, Walls::curved},  {1, Walls::slip}, {2, Walls::periodic},
    {3, Walls::slip},   {4, Walls::curved},  {5, Walls::open}, {6, Walls::slip},
    {7, Walls::curved}, {8, Walls::periodic}};
#endif

INSTANTIATE_TEST_SUITE_P(All, SystemsAnyRanks,
                         testing::Combine(testing::Range<std::size_t>(0, kinds.size()),
                                          testing::ValuesIn(walls_in_2d)),
                         name_case);
INSTANTIATE_TEST_SUITE_P(All, SystemsIn3DAnyRanks, testing::ValuesIn(cases_in_3d), name_case);

TEST(TaylorHoodAnyRanks, SolvesWithDirectBlocks) {
  expect_solves(collection_of<2>(Pressure::continuous), Walls::closed, {}, Method::direct);
}

TEST(TaylorHoodAnyRanks, SolvesWhereTheMassOutweighsTheViscosity) {
  for (const Walls walls : {Walls::open, Walls::closed})
    expect_solves(collection_of<2>(Pressure::continuous), walls, {0, 1e7});
}

TEST(TaylorHoodAnyRanks, SolvesWithAViscosityThatJumpsByAMillion) {
  expect_solves(collection_of<2>(Pressure::continuous), Walls::open, {0, 0, false, -1, 1e6});
}

TEST(TaylorHoodAnyRanks, SolvesWithAPressureThatTheUserHasPinned) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  FlowProblem<2> problem(make_walls(triangulation, Walls::closed),
                         collection_of<2>(Pressure::continuous));
  AffineConstraints<double> closed;
  closed.copy_from(problem.constraints);
  internal::reinit(problem.constraints, problem.owned, problem.relevant);
  problem.constraints.merge(closed);
  // The first vertex has the velocities 0 and 1.
  if (problem.relevant.is_element(2))
    problem.constraints.add_line(2);
  problem.constraints.close();
  expect_solves(problem);
}

template <int dim>
void expect_solves_on_simplices(const Physics &physics) {
  Triangulation<dim> serial;
  // Its cut leaves no cell in a corner with too few free velocities for its pressures.
  Triangulation<dim> cubes;
  GridGenerator::convert_hypercube_to_simplex_mesh(unit_cube(cubes, dim == 2 ? 5 : 2), serial);
  GridTools::distort_random(0.15, serial);
  for (const auto &face : serial.active_face_iterators())
    if (face->at_boundary() && face->center()[0] > 1 - 1e-9)
      face->set_boundary_id(1);
  parallel::shared::Triangulation<dim> shared(
      MPI_COMM_WORLD, Triangulation<dim>::none, false,
      parallel::shared::Triangulation<dim>::partition_zorder);
  shared.copy_triangulation(serial);
  expect_solves(FlowProblem<dim>(shared,
                                 hp::FECollection<dim>(FESystem<dim>(FE_SimplexP<dim>(2), dim,
                                                                     FE_SimplexP<dim>(1), 1)),
                                 physics),
                physics);
}

TEST(TaylorHoodAnyRanks, SolvesOnTrianglesAndTetrahedra) {
  for (const Physics &physics : {Physics(), Physics{10, 0, true}}) {
    expect_solves_on_simplices<2>(physics);
    expect_solves_on_simplices<3>(physics);
  }
}

TEST(HpAnyRanks, LeavesOutTheCellsOfFENothing) {
  hp::FECollection<2> elements = collection_of<2>(Pressure::continuous, true);
  elements.push_back(FESystem<2>(FE_Nothing<2>(), 2, FE_Nothing<2>(), 1));
  expect_solves(elements, Walls::open);
}

TEST(NonSymmetricAnyRanks, SaysWhyTheStepsRanOut) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  const FlowProblem<2> problem(make_walls(triangulation, Walls::open),
                               collection_of<2>(Pressure::none), {3000});
  SolverControl control(30, 1e-8, false, false);
  Solver<2> solver(problem.dof_handler, problem.constraints, control);
  EXPECT_THAT([&] { problem.solve_with(solver); },
              testing::ThrowsMessage<SolverControl::NoConvergence>(testing::HasSubstr("Peclet")));
}

TEST(NonSymmetricAnyRanks, APenaltyDoesNotHideTheWind) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  FlowProblem<2> problem(unit_cube(triangulation, 8), collection_of<2>(Pressure::none), {20});
  problem.constrain([](const Point<2> &) { return false; }, 0);
  problem.constraints.close();
  for (auto &system : problem.cells)
    for (unsigned int i = 0; i < system.matrix.m(); ++i)
      system.matrix(i, i) += system.cell->vertex(i / 2)[0] == 0 ? 1e13 : 0;
  expect_solves(problem, {20});
}

/// A uniform wind through a periodic box leaves the constants free on both sides of the matrix, and
/// through natural boundaries on one.
TEST(NonSymmetricAnyRanks, AFreeConstantIsBalancedOrRefused) {
  for (const bool is_periodic : {true, false}) {
    parallel::shared::Triangulation<2> triangulation(MPI_COMM_WORLD);
    GridGenerator::subdivided_hyper_cube(triangulation, 16, 0, 1, true);
    CellProblem<2> problem(triangulation, FE_Q<2>(1));
    if (is_periodic)
      DoFTools::make_periodicity_constraints(problem.dof_handler, 0, 1, 0, problem.constraints);
    problem.constraints.close();
    for (const double source : {0., 1.}) {
      problem.assemble([&](const FEValues<2> &values, CellProblem<2>::CellSystem &system) {
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices()) {
            const double v = values.shape_value(i, q) * values.JxW(q);
            system.load(i) += (source + values.quadrature_point(q)[0] - 0.5) * v;
            for (const unsigned int j : values.dof_indices())
              system.matrix(i, j) +=
                  values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q) +
                  10 * values.shape_grad(j, q)[0] * v;
          }
      });
      SolverControl control(120, 1e-10, false, false);
      Solver<2> solver(problem.dof_handler, problem.constraints, control, several_subdomains<2>());
      const auto solve = [&] { return problem.solve_with(solver); };
      if (!is_periodic)
        EXPECT_THAT(solve, testing::ThrowsMessage<InputError>(testing::HasSubstr("singular")));
      else if (source != 0)
        EXPECT_THROW(solve(), NoSolution);
      else {
        Vector<double> x = problem.gather(solve());
        const unsigned int pinned = x.size() / 2 + 3;
        x.add(-x(pinned));
        EXPECT_LT(problem.relative_error(x, problem.umfpack_solution(pinned)), agreement);
      }
    }
  }
}

TEST(TaylorHoodAnyRanks, SolvesWithAPressureThatHasTheConstantTwice) {
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  unit_cube(triangulation, 8).begin_active()->face(0)->set_boundary_id(1);
  const FESystem<2> fe(FE_Q<2>(2), 2, FE_Q_DG0<2>(1), 1);
  const FlowProblem<2> problem(triangulation, hp::FECollection<2>(fe));
  SolverControl control(120, 1e-10, false, false);
  Solver<2> solver(problem.dof_handler, problem.constraints, control, several_subdomains<2>());
  const IndexSet velocities =
      DoFTools::extract_dofs(problem.dof_handler, fe.component_mask(FEValuesExtractors::Vector(0)));
  EXPECT_LT(
      problem.relative_error(problem.solve_with(solver), problem.umfpack_solution(2), &velocities),
      agreement);
}

TEST(IndefiniteCellsAnyRanks, AreTakenIfTheirSumIsDefinite) {
  for (const Pressure pressure : {Pressure::none, Pressure::continuous})
    expect_solves(collection_of<2>(pressure), Walls::closed, {0, -12});
}
} // namespace
} // namespace robindd::test
