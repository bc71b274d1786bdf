#include "polyhedra/mapped_rule.h"

#include "mesh/triangulation.h"

namespace robindd::internal {
using namespace dealii;

template <int dim>
PlainCell<dim> plain_cell(const MeshData &mesh, const std::size_t cell) {
  PlainCell<dim> plain;
  plain.material = mesh.materials[cell];
  plain.n_vertices = mesh.vertices_per_cell();
  for (unsigned int v = 0; v < plain.n_vertices; ++v)
    plain.vertices[v] = point_of<dim>(mesh.vertices[mesh.cell(cell)[v]]);
  return plain;
}

template <int dim>
MappedRule<dim>::MappedRule(const Quadrature<dim> &rule, const bool simplex,
                            const bool with_weights)
    : points(rule.size()), weights(rule.size()), rule(rule), simplex(simplex),
      with_weights(with_weights), shares(rule.size()), derivatives(rule.size()),
      at_corner(rule.size()), places(rule.size()) {
  const auto shape =
      simplex ? ReferenceCells::get_simplex<dim>() : ReferenceCells::get_hypercube<dim>();
  for (unsigned int q = 0; q < rule.size(); ++q)
    for (unsigned int v = 0; v < shape.n_vertices(); ++v) {
      shares[q][v] = shape.d_linear_shape_function(rule.point(q), v);
      at_corner[q] = shares[q][v] == 1 ? v : at_corner[q];
      for (unsigned int d = 0; d < dim; ++d)
        derivatives[q][v][d] =
            shape.d_linear_shape_function(rule.point(q) + Point<dim>::unit_vector(d), v) -
            shares[q][v];
    }
}

template <int dim>
void MappedRule<dim>::weigh(const CellShape &shape) {
  Coordinates moment = {};
  double total = 0;
  for (unsigned int q = 0; q < points.size(); ++q) {
    Triad edges = {{{}, {}, {0, 0, dim == 2 ? 1. : 0.}}};
    for (unsigned int v = 1; v < shape.n_corners(); ++v)
      for (unsigned int d = 0; d < dim; ++d)
        edges[d] += derivatives[q][v][d] * shape.corners[v];
    total += weights[q] = rule.weight(q) * std::abs(determinant(edges));
    moment += weights[q] * coordinates_of(rule.point(q));
  }
  center = 1 / total * moment;
  // So that a twisted cell keeps its volume too.
  for (double &weight : weights)
    weight *= shape.volume / total;
}

template <int dim>
void MappedRule<dim>::reinit(const CellShape &shape, const PlainCell<dim> &corners) {
  for (unsigned int q = 0; q < points.size(); ++q) {
    if (at_corner[q])
      points[q] = corners.vertices[*at_corner[q]];
    else {
      points[q] = Point<dim>();
      for (unsigned int v = 0; v < corners.n_vertices; ++v)
        points[q] += shares[q][v] * corners.vertices[v];
    }
    if (simplex)
      places[q] =
          1 / (dim * shape.volume) * (coordinates_of(points[q]) - shape.origin - shape.centroid);
  }
  for (unsigned int d = 0; d < dim && !simplex; ++d)
    slopes[d] = 1 / shape.volume * shape.span(d);
  if (with_weights && points.size() == 1)
    weights[0] = shape.volume;
  else if (with_weights)
    weigh(shape);
}

template PlainCell<2> plain_cell(const MeshData &, std::size_t);
template PlainCell<3> plain_cell(const MeshData &, std::size_t);
template class MappedRule<2>;
template class MappedRule<3>;
} // namespace robindd::internal
