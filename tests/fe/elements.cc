#include "continuity.h"

#include <robindd/fe_simplex_nedelec.h>
#include <robindd/fe_simplex_raviart_thomas.h>
#include <robindd/internal/hypercube_flux_element.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/householder.h>

#include <gtest/gtest.h>

#include <deque>

namespace robindd::test {
namespace {
const FEValuesExtractors::Vector flux(0);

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

/// As `largest_jump()`, for elements whose FEValues take too long to make for every point.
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
        // The sides may list the points in different orders.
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
  const bool takes_curl = !fe.conforms(FiniteElementData<dim>::Hdiv);
  for (const auto &cell : triangulation.active_cell_iterators()) {
    quick.reinit(cell);
    general.reinit(cell);
    double error = 0, size = 0;
    for (const unsigned int q : general.quadrature_point_indices()) {
      ASSERT_LT(quick.points[q].distance(general.quadrature_point(q)), 1e-13);
      ASSERT_NEAR(quick.JxW(q) / general.JxW(q), 1, 1e-10);
      for (const unsigned int i : general.dof_indices()) {
        error += (quick.value(i, q) - general[flux].value(i, q)).norm();
        size += general[flux].value(i, q).norm();
        for (unsigned int d = 0; d < quick.n_derivatives; ++d) {
          const Tensor<2, dim> gradient = general[flux].gradient(i, q);
          const unsigned int a = dim == 2 ? 0 : (d + 1) % dim, b = (a + 1) % dim;
          const double exact = takes_curl ? gradient[b][a] - gradient[a][b] : trace(gradient);
          error += std::abs(quick.derivative(i, q, d) - exact);
          size += std::abs(exact);
        }
      }
    }
    ASSERT_LT(error, 1e-11 * size) << "cell " << cell;
    if (takes_curl)
      continue;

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

TYPED_TEST(Elements, SimplexElementsConformInAnyVertexOrder) {
  constexpr int dim = TypeParam::value;
  const Triangulation<dim> triangulation = shuffled_simplices<dim>();
  for (unsigned int degree = 0; degree <= 3; ++degree) {
    EXPECT_LT(largest_jump(triangulation, FE_SimplexRaviartThomas<dim>(degree)), 1e-9) << degree;
    EXPECT_LT(largest_jump(triangulation, FE_SimplexNedelec<dim>(degree)), 1e-9) << degree;
  }
}

/// What the best fit on one cell leaves of a polynomial of the given degree, in the values and in
/// the gradients, over its size.
template <int dim>
double misfit(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe,
              const unsigned int degree) {
  const Tensor<1, dim> slope = Point<dim>::unit_vector(0) - 0.7 * Point<dim>::unit_vector(dim - 1);
  const Tensor<1, dim> direction = Point<dim>::unit_vector(0) + 0.3 * Point<dim>::unit_vector(1);
  FEValues<dim> values(linear_mapping(fe), fe, gauss_rule<dim>(true, fe.degree + 1),
                       update_values | update_gradients | update_quadrature_points);
  values.reinit(triangulation.begin_active());
  FullMatrix<double> table(values.n_quadrature_points * dim, values.dofs_per_cell);
  Vector<double> wanted(table.m()), fit(table.n()), rest(table.m());
  for (unsigned int row = 0; row < table.m(); ++row) {
    wanted(row) =
        direction[row % dim] * std::pow(5 + slope * values.quadrature_point(row / dim), degree);
    for (const unsigned int i : values.dof_indices())
      table(row, i) = values.shape_value_component(i, row / dim, row % dim);
  }
  Householder<double>(table).least_squares(fit, wanted);
  double error = table.residual(rest, fit, wanted);
  for (const unsigned int q : values.quadrature_point_indices()) {
    Tensor<2, dim> gradient = degree *
                              std::pow(5 + slope * values.quadrature_point(q), degree - 1.) *
                              outer_product(direction, slope);
    for (const unsigned int i : values.dof_indices())
      gradient -= fit(i) * values[flux].gradient(i, q);
    error = std::max(error, gradient.norm());
  }
  return error / wanted.l2_norm();
}

TYPED_TEST(Elements, SimplexElementsHoldThePolynomialsOfTheirDegreeOnly) {
  constexpr int dim = TypeParam::value;
  const Triangulation<dim> triangulation = shuffled_simplices<dim>();
  for (unsigned int k = 0; k <= 3; ++k) {
    const FE_SimplexRaviartThomas<dim> normal(k);
    const FE_SimplexNedelec<dim> tangential(k);
    EXPECT_EQ(normal.n_dofs_per_cell(), (k + 1) * (dim == 2 ? 2 : k + 2) * (k + dim + 1) / 2);
    EXPECT_EQ(tangential.n_dofs_per_cell(), (k + 1) * (k + 3) * (dim == 2 ? 2 : k + 4) / 2);
    EXPECT_LT(misfit(triangulation, normal, k), 1e-10) << k;
    EXPECT_LT(misfit(triangulation, tangential, k), 1e-10) << k;
    EXPECT_GT(misfit(triangulation, normal, k + 1), 1e-7) << k;
    EXPECT_GT(misfit(triangulation, tangential, k + 1), 1e-7) << k;
  }
}

TYPED_TEST(Elements, FluxValuesMatchFEValuesOnSimplices) {
  constexpr int dim = TypeParam::value;
  for (unsigned int degree = 0; degree <= 1; ++degree) {
    expect_flux_values_to_match(shuffled_simplices<dim>(), FE_SimplexRaviartThomas<dim>(degree));
    expect_flux_values_to_match(shuffled_simplices<dim>(), FE_SimplexNedelec<dim>(degree));
  }
}

TEST(FluxValues, MatchFEValuesForNedelecInEveryOrientation) {
  const FE_Nedelec<3> fe(0);
  for (const Triangulation<3> &mesh : hypercube_meshes<3>())
    expect_flux_values_to_match(mesh, fe);
}

TYPED_TEST(Elements, RaviartThomasIsNormalContinuousInEveryOrientation) {
  constexpr int dim = TypeParam::value;
  const auto meshes = hypercube_meshes<dim>();
  for (unsigned int degree = 0; degree <= (dim == 2 ? 3 : highest_degree_in_3d); ++degree) {
    FEFaceValues<dim> face = face_values(raviart_thomas<dim>(degree));
    for (unsigned int m = 0; m < meshes.size(); ++m)
      EXPECT_LT(normal_jump(meshes[m], face), 1e-9) << "degree " << degree << ", mesh " << m;
  }
}

TYPED_TEST(Elements, FluxValuesMatchFEValuesInEveryOrientation) {
  constexpr int dim = TypeParam::value;
  const auto meshes = hypercube_meshes<dim>();
  for (unsigned int degree = 0; degree <= (dim == 2 ? 3 : 1); ++degree) {
    const FE_RaviartThomas<dim> &fe = raviart_thomas<dim>(degree);
    // On distorted hexahedra the lowest order is a space of its own.
    for (unsigned int m = dim == 3 && degree == 0 ? 2 : 0; m < meshes.size(); ++m) {
      SCOPED_TRACE(testing::Message() << "degree " << degree << ", mesh " << m);
      expect_flux_values_to_match(meshes[m], fe);
    }
  }
}

TEST(FluxValues, HoldAConstantVelocityOnHexahedraWithFlatFaces) {
  Triangulation<3> ball;
  GridGenerator::hyper_ball(ball);
  const FE_RaviartThomas<3> fe(0);
  const Tensor<1, 3> velocity({1, -2, 3});
  FluxValues<3> quick(fe, gauss_rule<3>(false, 2));
  FEFaceValues<3> face = face_values(fe);
  for (const auto &cell : ball.active_cell_iterators()) {
    std::array<double, 6> coefficients = {};
    for (const unsigned int f : cell->face_indices()) {
      const double outflow = outflows_through(face, cell, f)[f];
      for (const unsigned int q : face.quadrature_point_indices())
        coefficients[f] += velocity * face.normal_vector(q) * face.JxW(q) / outflow;
    }
    quick.reinit(cell);
    for (unsigned int q = 0; q < quick.n_points; ++q) {
      Tensor<1, 3> error = velocity;
      for (unsigned int i = 0; i < 6; ++i)
        error -= coefficients[i] * quick.value(i, q);
      EXPECT_LT(error.norm(), 1e-12) << "cell " << cell;
    }
  }
}

TEST(QuickRaviartThomas, IsDealIIsElement) {
  const FE_RaviartThomas<3> model(3);
  const auto fe = internal::make_raviart_thomas<3>(3);
  ASSERT_NE(fe->get_name(), model.get_name());
  FullMatrix<double> weights = fe->constraints();
  weights.add(-1, model.constraints());
  EXPECT_LT(weights.linfty_norm(), 1e-9);

  const Point<3> point(0.2, 0.7, 0.4);
  for (unsigned int i = 0; i < 3 * fe->n_dofs_per_cell(); ++i) {
    const auto gradient = model.shape_grad_component(i / 3, point, i % 3);
    ASSERT_NEAR(fe->shape_value_component(i / 3, point, i % 3),
                model.shape_value_component(i / 3, point, i % 3), 1e-9);
    ASSERT_LT((fe->shape_grad_component(i / 3, point, i % 3) - gradient).norm(), 1e-7);
  }
  FEFaceValues<3> face = face_values(*fe);
  for (const Triangulation<3> &triangulation : hypercube_meshes<3>())
    EXPECT_LT(normal_jump(triangulation, face), 1e-10);
}

TEST(QuickRaviartThomas, InterpolatesItsShapeFunctions) {
  const auto fe = internal::make_raviart_thomas<3>(4);
  for (const unsigned int i : {0U, 37U, 149U, 150U, 449U}) {
    std::vector<Vector<double>> values;
    for (const Point<3> &point : fe->get_generalized_support_points()) {
      Vector<double> &value = values.emplace_back(3);
      for (unsigned int c = 0; c < 3; ++c)
        value[c] = fe->shape_value_component(i, point, c);
    }
    std::vector<double> moments(fe->n_dofs_per_cell());
    fe->convert_generalized_support_point_values_to_dof_values(values, moments);
    for (unsigned int j = 0; j < moments.size(); ++j)
      ASSERT_NEAR(moments[j], i == j ? 1 : 0, 1e-10);
  }
}

TEST(PlainCell, KeepsItsVolumeInMapCoordinates) {
  std::deque<Triangulation<3>> meshes = hypercube_meshes<3>();
  for (const auto &cell : meshes[0].active_cell_iterators()) {
    internal::PlainCell<3> far(cell);
    for (Point<3> &vertex : far.vertices)
      vertex += Tensor<1, 3>({5e5, 6e6, -2e3});
    EXPECT_NEAR(far.volume(), cell->measure(), 1e-8);
  }
}
} // namespace
} // namespace robindd::test
