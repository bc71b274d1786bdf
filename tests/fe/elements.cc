#include "mesh/box.h"
#include <robindd/flux_values.h>

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <gtest/gtest.h>

#include <deque>
#include <random>

namespace robindd::internal::test {
namespace {
using namespace dealii;
const FEValuesExtractors::Vector flux(0);

/// A distorted box whose cells come in a random order, each starting at a random vertex.
template <int dim>
Triangulation<dim> shuffled_simplices() {
  std::mt19937 random(dim);
  MeshData mesh = Box{dim, true, {3, 3, dim == 3 ? 2 : 1}, {3, 3, 2}}.part(0, 1);
  std::vector<Point<dim>> points(mesh.vertices.size());
  for (std::size_t v = 0; v < points.size(); ++v)
    for (unsigned int d = 0; d < dim; ++d)
      // Some stay, since the signs must also break ties between equal coordinates.
      points[v][d] = mesh.vertices[v][d] += 0.1 * (static_cast<int>(random() % 3) - 1);
  std::vector<CellData<dim>> cells(mesh.n_cells(), CellData<dim>(dim + 1));
  for (std::size_t c = 0; c < cells.size(); ++c) {
    std::shuffle(mesh.cell(c), mesh.cell(c) + dim + 1, random);
    EXPECT_TRUE(mesh.orient(c));
    std::copy_n(mesh.cell(c), dim + 1, cells[c].vertices.begin());
  }
  std::shuffle(cells.begin(), cells.end(), random);
  Triangulation<dim> triangulation;
  triangulation.create_triangulation(points, cells, SubCellData());
  return triangulation;
}

/// A distorted box, a ball, and cells that meet in every way that deal.II supports: in 2D they
/// must agree on the directions of their edges, as the program makes them.
template <int dim>
std::deque<Triangulation<dim>> hypercube_meshes() {
  std::deque<Triangulation<dim>> meshes(2);
  GridGenerator::subdivided_hyper_cube(meshes[0], 2);
  GridTools::distort_random(0.2, meshes[0], false);
  GridGenerator::hyper_ball(meshes[1]);
  if constexpr (dim == 2)
    GridGenerator::hyper_ball_balanced(meshes.emplace_back());
  else
    for (unsigned int way = 0; way < 8; ++way)
      GridGenerator::non_standard_orientation_mesh(meshes.emplace_back(), (way & 1) != 0,
                                                   (way & 2) != 0, (way & 4) != 0, false);
  return meshes;
}

template <int dim>
FEFaceValues<dim> face_values(const FiniteElement<dim> &fe) {
  return {linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree),
          update_values | update_quadrature_points | update_normal_vectors | update_JxW_values};
}

/// The largest jump in the normal component of a random field, relative to its size.
template <int dim>
double normal_jump(const Triangulation<dim> &triangulation, FEFaceValues<dim> &face) {
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(face.get_fe());
  std::mt19937 random(5);
  Vector<double> field(dof_handler.n_dofs());
  for (double &coefficient : field)
    coefficient = std::uniform_real_distribution(-1., 1.)(random);

  std::vector<Tensor<1, dim>> inside(face.n_quadrature_points), outside(inside.size());
  double jump = 0, size = 0;
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (cell->at_boundary(f))
        continue;
      face.reinit(cell->neighbor(f), cell->neighbor_of_neighbor(f));
      face[flux].get_function_values(field, outside);
      const std::vector<Point<dim>> points = face.get_quadrature_points();
      face.reinit(cell, f);
      face[flux].get_function_values(field, inside);
      for (const unsigned int q : face.quadrature_point_indices()) {
        // The sides may list the points in different orders. On a triangle they may even differ,
        // but there the normal component is constant.
        const Point<dim> &point = face.quadrature_point(q);
        const auto nearest =
            std::min_element(points.begin(), points.end(), [&](const auto &a, const auto &b) {
              return point.distance(a) < point.distance(b);
            });
        const Tensor<1, dim> &normal = face.normal_vector(q);
        jump = std::max(jump, std::abs((inside[q] - outside[nearest - points.begin()]) * normal));
        size = std::max(size, std::abs(inside[q] * normal));
      }
    }
  return jump / size;
}

template <int dim>
std::vector<double> outflows_through(FEFaceValues<dim> &face,
                                     const typename Triangulation<dim>::cell_iterator &cell,
                                     const unsigned int f) {
  face.reinit(cell, f);
  std::vector<double> outflows(face.dofs_per_cell);
  for (const unsigned int i : face.dof_indices())
    for (const unsigned int q : face.quadrature_point_indices())
      outflows[i] += face[flux].value(i, q) * face.normal_vector(q) * face.JxW(q);
  return outflows;
}

template <int dim>
void expect_flux_values_to_match(const Triangulation<dim> &triangulation,
                                 const FiniteElement<dim> &fe) {
  const Quadrature<dim> rule = gauss_rule<dim>(is_simplex(fe), fe.degree + 1);
  FluxValues<dim> quick(fe, rule);
  FEValues<dim> general(linear_mapping(fe), fe, rule,
                        update_values | update_gradients | update_quadrature_points |
                            update_JxW_values);
  FEFaceValues<dim> face = face_values(fe);
  for (const auto &cell : triangulation.active_cell_iterators()) {
    quick.reinit(cell);
    general.reinit(cell);
    double error = 0, size = 0;
    for (const unsigned int q : general.quadrature_point_indices()) {
      ASSERT_LT(quick.points[q].distance(general.quadrature_point(q)), 1e-13);
      ASSERT_NEAR(quick.weight(q) / general.JxW(q), 1, 1e-10);
      for (const unsigned int i : general.dof_indices()) {
        error += (quick.value(i, q) - general[flux].value(i, q)).norm() +
                 std::abs(quick.divergence(i, q) - general[flux].divergence(i, q));
        size += general[flux].value(i, q).norm() + std::abs(general[flux].divergence(i, q));
      }
    }
    ASSERT_LT(error, 1e-11 * size) << "cell " << cell;

    std::vector<double> balance(quick.n_dofs);
    quick.outflows(cell, balance.data());
    for (const unsigned int f : cell->face_indices())
      std::transform(balance.begin(), balance.end(), outflows_through(face, cell, f).begin(),
                     balance.begin(), std::minus());
    for (const double rest : balance)
      ASSERT_NEAR(rest, 0, 1e-10) << "cell " << cell;
  }
}

template <typename Dimension>
class Elements : public testing::Test {};
using Dimensions = testing::Types<std::integral_constant<int, 2>, std::integral_constant<int, 3>>;
TYPED_TEST_SUITE(Elements, Dimensions, );

TYPED_TEST(Elements, ASimplexShapeFunctionHasUnitFluxThroughItsOwnFaceOnly) {
  constexpr int dim = TypeParam::value;
  const FE_SimplexRaviartThomas<dim> fe;
  const Triangulation<dim> triangulation = shuffled_simplices<dim>();
  FEFaceValues<dim> face = face_values(fe);
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      const std::vector<double> outflows = outflows_through(face, cell, f);
      for (unsigned int i = 0; i <= dim; ++i)
        EXPECT_NEAR(std::abs(outflows[i]), i == f ? 1 : 0, 1e-12);
    }
}

TYPED_TEST(Elements, TheSimplexElementIsNormalContinuous) {
  constexpr int dim = TypeParam::value;
  const FE_SimplexRaviartThomas<dim> fe;
  const Triangulation<dim> triangulation = shuffled_simplices<dim>();
  FEFaceValues<dim> face = face_values(fe);
  EXPECT_LT(normal_jump(triangulation, face), 1e-12);
}

TYPED_TEST(Elements, FluxValuesMatchFEValuesOnSimplices) {
  constexpr int dim = TypeParam::value;
  expect_flux_values_to_match(shuffled_simplices<dim>(), FE_SimplexRaviartThomas<dim>());
}

TYPED_TEST(Elements, RaviartThomasIsNormalContinuousInEveryOrientation) {
  constexpr int dim = TypeParam::value;
  const auto meshes = hypercube_meshes<dim>();
  for (unsigned int degree = 0; degree <= 3; ++degree) {
    const FE_RaviartThomas<dim> fe(degree);
    FEFaceValues<dim> face = face_values(fe); // made once: at degree 3 it takes seconds
    for (unsigned int m = 0; m < meshes.size(); ++m)
      EXPECT_LT(normal_jump(meshes[m], face), 1e-9) << "degree " << degree << ", mesh " << m;
  }
}

TYPED_TEST(Elements, FluxValuesMatchFEValuesInEveryOrientation) {
  constexpr int dim = TypeParam::value;
  const auto meshes = hypercube_meshes<dim>();
  for (unsigned int degree = 0; degree <= (dim == 2 ? 3 : 1); ++degree) {
    const FE_RaviartThomas<dim> fe(degree);
    for (unsigned int m = 0; m < meshes.size(); ++m) {
      SCOPED_TRACE(testing::Message() << "degree " << degree << ", mesh " << m);
      expect_flux_values_to_match(meshes[m], fe);
    }
  }
}
} // namespace
} // namespace robindd::internal::test
