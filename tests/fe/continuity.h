#pragma once

#include <robindd/flux_values.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>

#include <map>
#include <random>

namespace robindd::test {
using namespace dealii;

/// In 3D, deal.II takes seconds to make the element of degree 2, and its Debug library minutes.
#ifdef DEBUG
constexpr unsigned int highest_degree_in_3d = 1;
#else
constexpr unsigned int highest_degree_in_3d = 2;
#endif

template <int dim>
const FE_RaviartThomas<dim> &raviart_thomas(const unsigned int degree) {
  static std::map<unsigned int, FE_RaviartThomas<dim>> made;
  return made.try_emplace(degree, degree).first->second;
}

/// A distorted box whose cells come in a random order, each starting at a random vertex.
template <int dim>
Triangulation<dim> shuffled_simplices(const unsigned int n = dim == 2 ? 3 : 2) {
  std::mt19937 random(dim);
  Triangulation<dim> box, triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(box, n, 0., n);
  std::vector<Point<dim>> points = box.get_vertices();
  for (Point<dim> &point : points)
    for (unsigned int d = 0; d < dim; ++d)
      // Some stay, since the signs must also break ties between equal coordinates.
      point[d] += 0.1 * (static_cast<int>(random() % 3) - 1);
  std::vector<CellData<dim>> cells;
  for (const auto &cell : box.active_cell_iterators()) {
    auto &vertices = cells.emplace_back(dim + 1).vertices;
    for (const unsigned int v : cell->vertex_indices())
      vertices[v] = cell->vertex_index(v);
    std::shuffle(vertices.begin(), vertices.end(), random);
    Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = points[vertices[d + 1]] - points[vertices[0]];
    if (determinant(edges) < 0)
      std::swap(vertices[0], vertices[1]);
  }
  std::shuffle(cells.begin(), cells.end(), random);
  triangulation.create_triangulation(points, cells, SubCellData());
  return triangulation;
}

/// A field's value at any point of a cell, by plain FEValues.
template <int dim>
Tensor<1, dim> value_at(const typename DoFHandler<dim>::active_cell_iterator &cell,
                        const Vector<double> &field, const Point<dim> &point) {
  const Mapping<dim> &mapping = linear_mapping(cell->get_fe());
  FEValues<dim> values(mapping, cell->get_fe(),
                       Quadrature<dim>(mapping.transform_real_to_unit_cell(cell, point)),
                       update_values);
  values.reinit(cell);
  std::vector<Tensor<1, dim>> value(1);
  values[FEValuesExtractors::Vector(0)].get_function_values(field, value);
  return value[0];
}

/// The largest jump of a random field across the faces of a mesh with straight edges, relative to
/// its size: of its tangential part for an H(curl) element, and else of its normal part.
template <int dim>
double largest_jump(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe) {
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);
  AffineConstraints<double> constraints;
  if (triangulation.has_hanging_nodes())
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  constraints.close();
  std::mt19937 random(5);
  Vector<double> field(dof_handler.n_dofs());
  for (double &coefficient : field)
    coefficient = std::uniform_real_distribution(-1., 1.)(random);
  constraints.distribute(field);

  // A polynomial that is not zero does not vanish at a point in general position.
  Point<dim - 1> general;
  for (unsigned int d = 0; d < dim - 1; ++d)
    general[d] = 0.1372 + 0.1791 * d;
  FE_Nothing<dim> nothing(fe.reference_cell());
  FEFaceValues<dim> face(linear_mapping(fe), nothing, Quadrature<dim - 1>(general),
                         update_quadrature_points | update_normal_vectors);
  double jump = 0, size = 0;
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (cell->at_boundary(f) || cell->face(f)->has_children() || cell < cell->neighbor(f))
        continue;
      face.reinit(typename Triangulation<dim>::cell_iterator(cell), f);
      const Tensor<1, dim> inside = value_at(cell, field, face.quadrature_point(0));
      const Tensor<1, dim> step =
          inside - value_at<dim>(cell->neighbor(f), field, face.quadrature_point(0));
      const Tensor<1, dim> normal_part = (step * face.normal_vector(0)) * face.normal_vector(0);
      const bool is_tangential = !fe.conforms(FiniteElementData<dim>::Hdiv);
      jump = std::max(jump, (is_tangential ? step - normal_part : normal_part).norm());
      size = std::max(size, inside.norm());
    }
  return jump / size;
}
} // namespace robindd::test
