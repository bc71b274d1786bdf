// curl curl u + u = f against UMFPACK, and the meshes on which deal.II's elements do not conform.
// First, because deal.II's Assert macro breaks it.
#include <gmock/gmock.h>

#include "cell_problem.h"
#include "continuity.h"

#include <robindd/fe_simplex_nedelec.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_bdm.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_nedelec_sz.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/grid/tria_description.h>

namespace robindd::test {
namespace {
template <int dim>
void integrate_curls(const FEValues<dim> &values, typename CellProblem<dim>::CellSystem &system) {
  constexpr unsigned int n_curls = dim == 2 ? 1 : 3, width = dim + n_curls;
  FullMatrix<double> factor(values.dofs_per_cell, values.n_quadrature_points * width);
  for (const unsigned int q : values.quadrature_point_indices()) {
    const Point<dim> &x = values.quadrature_point(q);
    const double root = std::sqrt(values.JxW(q)), stiff = root * std::pow(10, std::sin(5 * x[0]));
    for (unsigned int i = 0; i < values.dofs_per_cell; ++i) {
      double *const row = &factor(i, q * width);
      for (unsigned int d = 0; d < dim; ++d)
        row[d] = root * values.shape_value_component(i, q, d);
      for (unsigned int a = 0; a < n_curls; ++a) {
        const unsigned int b = (a + 1) % dim;
        row[dim + a] = stiff * (values.shape_grad_component(i, q, b)[a] -
                                values.shape_grad_component(i, q, a)[b]);
      }
      system.load(i) += root * row[0] * std::cos(x[0] + 2 * x[1]);
    }
  }
  factor.mTmult(system.matrix, factor);
}

template <int dim>
void expect_curl_curl_to_match(const Triangulation<dim> &triangulation,
                               const FiniteElement<dim> &fe) {
  SCOPED_TRACE(fe.get_name());
  CellProblem<dim> problem(triangulation, fe);
  problem.constrain([](const Point<dim> &x) { return x[0] < 0.5; }, 0.01);
  problem.constraints.close();
  problem.assemble(integrate_curls<dim>);
  SolverControl control(100, 1e-9, false, false);
  typename Solver<dim>::AdditionalData data;
  data.n_subdomains = 8;
  Solver<dim> solver(problem.dof_handler, problem.constraints, control, data);
  EXPECT_LT(problem.relative_error(problem.solve_with(solver), problem.umfpack_solution()), 1e-6);
  EXPECT_LE(control.last_step(), 30U);
}

/// The solver's reason for refusing an element on a mesh, or nothing.
template <int dim>
std::string refusal_of(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe) {
  const CellProblem<dim> problem(triangulation, fe);
  SolverControl control;
  try {
    const Solver<dim> solver(problem.dof_handler, problem.constraints, control);
  } catch (const InputError &error) {
    return error.what();
  }
  return "";
}

template <int dim>
void expect_refusal_if_it_jumps(const Triangulation<dim> &triangulation,
                                const FiniteElement<dim> &fe) {
  SCOPED_TRACE(fe.get_name());
  if (largest_jump(triangulation, fe) > 1e-9)
    EXPECT_THAT(refusal_of(triangulation, fe), testing::HasSubstr("non-standard orientation"));
  else if (!DEAL_II_VERSION_GTE(9, 5, 0)) { // later ones may conform where they are refused
    EXPECT_EQ(refusal_of(triangulation, fe), "");
  }
}

template <int dim>
void refine_first_cell(Triangulation<dim> &triangulation) {
  triangulation.begin_active()->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
}

TEST(CurlAnyRanks, NedelecWithHangingNodes) {
  parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
  parallel::distributed::Triangulation<3> cube(MPI_COMM_WORLD);
  refine_locally(square);
  refine_locally(cube);
  for (unsigned int degree = 0; degree <= 1; ++degree) {
    expect_curl_curl_to_match(square, FE_Nedelec<2>(degree));
    expect_curl_curl_to_match(cube, FE_Nedelec<3>(degree));
  }
}

TEST(CurlAnyRanks, NedelecSZ) {
  parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
  parallel::distributed::Triangulation<3> cube(MPI_COMM_WORLD);
  unit_cube(square, 12);
  unit_cube(cube, 4);
  for (unsigned int degree = 0; degree <= 1; ++degree) {
    expect_curl_curl_to_match(square, FE_NedelecSZ<2>(degree));
    expect_curl_curl_to_match(cube, FE_NedelecSZ<3>(degree));
  }
}

TEST(Curl, UnstructuredHexahedra) {
  Triangulation<3> ball;
  GridGenerator::hyper_ball(ball);
  ball.refine_global();
  expect_curl_curl_to_match(ball, FE_NedelecSZ<3>(1));
  refine_first_cell(ball);
  expect_curl_curl_to_match(ball, FE_Nedelec<3>(0));
}

TEST(Curl, Simplices) {
  for (unsigned int degree = 0; degree <= 1; ++degree) {
    expect_curl_curl_to_match(shuffled_simplices<2>(8), FE_SimplexNedelec<2>(degree));
    expect_curl_curl_to_match(shuffled_simplices<3>(3), FE_SimplexNedelec<3>(degree));
  }
}

TEST(Conformity, ExactlyTheElementsThatJumpOnTurnedFacesAreRefused) {
  const FE_Nedelec<3> lowest(0), higher(1);
  const FE_NedelecSZ<3> by_vertices(1);
  const FE_BDM<3> bdm(1);
  const FE_RaviartThomasNodal<3> nodal(1);
  for (unsigned int way = 0; way < 8; ++way) {
    SCOPED_TRACE(way);
    Triangulation<3> pair;
    GridGenerator::non_standard_orientation_mesh(pair, (way & 1) != 0, (way & 2) != 0,
                                                 (way & 4) != 0, way % 3 == 0);
    for (const auto *fe :
         std::vector<const FiniteElement<3> *>{&lowest, &higher, &by_vertices, &bdm})
      expect_refusal_if_it_jumps(pair, *fe);
    EXPECT_TRUE(largest_jump(pair, nodal) < 1e-9 || !refusal_of(pair, nodal).empty());
    refine_first_cell(pair);
    expect_refusal_if_it_jumps(pair, lowest);
    expect_refusal_if_it_jumps(pair, higher);
  }
}

TEST(Conformity, ExactlyTheElementsThatJumpOnTurnedEdgesAreRefused) {
  for (unsigned int way = 0; way < 4; ++way) {
    SCOPED_TRACE(way);
    Triangulation<2> cross;
    GridGenerator::non_standard_orientation_mesh(cross, way);
    for (unsigned int degree = 0; degree <= 1; ++degree) {
      expect_refusal_if_it_jumps(cross, FE_Nedelec<2>(degree));
      expect_refusal_if_it_jumps(cross, FE_NedelecSZ<2>(degree));
      expect_refusal_if_it_jumps(cross, FE_RaviartThomas<2>(degree));
      expect_refusal_if_it_jumps(cross, FE_BDM<2>(degree + 1));
    }
  }
}

TEST(Conformity, NedelecSZIsRefusedWhereItHasNoHangingNodeConstraints) {
  const FE_NedelecSZ<2> fe(1);
  if (fe.constraints_are_implemented())
    GTEST_SKIP();
  Triangulation<2> triangulation;
  EXPECT_THAT(refusal_of(refine_locally(triangulation), fe), testing::HasSubstr("hanging nodes"));
}

template <int dim>
void expect_nodal_flux_to_conform_or_be_refused() {
  Triangulation<dim> triangulation;
  refine_locally(triangulation);
  for (unsigned int degree = 0; degree <= 1; ++degree)
    if (const FE_RaviartThomasNodal<dim> fe(degree); largest_jump(triangulation, fe) > 1e-9) {
      EXPECT_THAT(refusal_of(triangulation, fe), testing::HasSubstr("hanging nodes"));
    }
}

TEST(Conformity, RaviartThomasNodalIsRefusedWhereItJumpsAtHangingNodes) {
  expect_nodal_flux_to_conform_or_be_refused<2>();
  expect_nodal_flux_to_conform_or_be_refused<3>();
}

/// Whether the ranks disagree on the tangential part of a field across any face between them.
bool jumps_between_ranks(const Triangulation<3> &triangulation, const FiniteElement<3> &fe) {
  const CellProblem<3> problem(triangulation, fe);
  Vector<double> field(problem.dof_handler.n_dofs());
  for (unsigned int i = 0; i < field.size(); ++i)
    field(i) = std::sin(i);
  // With the outward normal the two sides of a face cancel, and with them the sum over all.
  const Quadrature<2> rule = QGauss<2>(fe.degree + 1);
  FEFaceValues<3> face(fe, rule,
                       update_values | update_quadrature_points | update_normal_vectors |
                           update_JxW_values);
  std::vector<Tensor<1, 3>> values(rule.size());
  double sum = 0;
  for (const auto &cell : problem.dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->is_locally_owned() && !cell->at_boundary(f) && cell->neighbor(f)->is_ghost()) {
        face.reinit(cell, f);
        face[FEValuesExtractors::Vector(0)].get_function_values(field, values);
        for (const unsigned int q : face.quadrature_point_indices())
          sum += cross_product_3d(face.normal_vector(q), values[q]) *
                 (face.quadrature_point(q) + Tensor<1, 3>({1, 2, 4})) * face.JxW(q);
      }
  return std::abs(Utilities::MPI::sum(sum, problem.comm)) > 1e-9;
}

TEST(ConformityAnyRanks, NedelecSZIsRefusedWhereRanksOrientDifferently) {
  const unsigned int n_ranks = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
  const FE_NedelecSZ<3> fe(1);
  Triangulation<3> whole;
  unit_cube(whole, 3);
  for (const auto &cell : whole.active_cell_iterators())
    cell->set_subdomain_id(static_cast<unsigned int>(n_ranks * cell->center()[2]));
  for (const bool differ : {false, true}) {
    auto part = TriangulationDescription::Utilities::create_description_from_triangulation(
        whole, MPI_COMM_WORLD);
    if (differ && Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0) {
      std::reverse(part.coarse_cell_vertices.begin(), part.coarse_cell_vertices.end());
      for (CellData<3> &cell : part.coarse_cells)
        for (unsigned int &vertex : cell.vertices)
          vertex = part.coarse_cell_vertices.size() - 1 - vertex;
    }
    parallel::fullydistributed::Triangulation<3> cube(MPI_COMM_WORLD);
    cube.create_triangulation(part);
    const bool jumps = jumps_between_ranks(cube, fe);
    EXPECT_EQ(jumps, differ && n_ranks > 1);
    EXPECT_EQ(refusal_of(cube, fe).find("different orders") != std::string::npos, jumps);
  }
}
} // namespace
} // namespace robindd::test
