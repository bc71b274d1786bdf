#include "fe/flux_values.h"

#include "fe/simplex_geometry.h"

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_raviart_thomas.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
Quadrature<dim> gauss_rule(const bool simplex, const unsigned int n) {
  if (simplex && dim > 1)
    return QWitherdenVincentSimplex<dim>(n);
  return QGauss<dim>(n);
}

template <int dim>
FluxValues<dim>::FluxValues(const FiniteElement<dim> &fe, const Quadrature<dim> &quadrature)
    : n_dofs(fe.n_dofs_per_cell()), n_points(quadrature.size()), points(n_points),
      weights(1, n_points), shapes(n_dofs * (dim + 1), n_points),
      general(linear_mapping(fe), fe, quadrature,
              update_values | update_gradients | update_quadrature_points | update_JxW_values),
      on_simplex(dynamic_cast<const FE_SimplexRaviartThomas<dim> *>(&fe) != nullptr),
      is_raviart_thomas(dynamic_cast<const FE_RaviartThomas<dim> *>(&fe) != nullptr),
      reference_points(dim, n_points), reference_weights(weights), reference_shapes(shapes),
      map_shapes((dim + 1) << dim, n_points), coordinates(dim, n_points),
      reference_outflows(n_dofs) {
  // The padding repeats the last point, with no weight.
  for (unsigned int q = 0; q < weights.n_vectors * n_lanes; ++q) {
    const Point<dim> &point = quadrature.point(std::min(q, n_points - 1));
    reference_weights(0, q) = q < n_points ? quadrature.weight(q) : 0;
    for (unsigned int d = 0; d < dim; ++d) {
      reference_points(d, q) = point[d];
      for (unsigned int i = 0; is_raviart_thomas && i < n_dofs; ++i) {
        reference_shapes(i * (dim + 1) + d, q) = fe.shape_value_component(i, point, d);
        reference_shapes(i * (dim + 1) + dim, q) += fe.shape_grad_component(i, point, d)[d];
      }
      for (const unsigned int v : GeometryInfo<dim>::vertex_indices()) {
        map_shapes(v * (dim + 1) + d, q) =
            GeometryInfo<dim>::d_linear_shape_function_gradient(point, v)[d];
        map_shapes(v * (dim + 1) + dim, q) = GeometryInfo<dim>::d_linear_shape_function(point, v);
      }
    }
  }
  integrate_divergences(reference_shapes, reference_weights, reference_outflows.data());
}

template <int dim>
bool FluxValues<dim>::maps_directly(const Cell &cell) const {
  if (!is_raviart_thomas)
    return false;
  for (const unsigned int f : GeometryInfo<dim>::face_indices())
    if (dim == 2 ? !cell->at_boundary(f) && cell->neighbor_face_no(f) != (f ^ 1)
                 : !cell->face_orientation(f) || cell->face_flip(f) || cell->face_rotation(f))
      return false;
  return true;
}

template <int dim>
void FluxValues<dim>::reinit(const Cell &cell) {
  if (on_simplex)
    map_simplex(cell);
  else if (maps_directly(cell))
    map_hypercube(cell);
  else
    return map_with_fe_values(cell);
  for (unsigned int q = 0; q < n_points; ++q)
    for (unsigned int d = 0; d < dim; ++d)
      points[q][d] = coordinates(d, q);
}

template <int dim>
void FluxValues<dim>::map_with_fe_values(const Cell &cell) {
  general.reinit(cell);
  points = general.get_quadrature_points();
  const auto &flux = general[FEValuesExtractors::Vector(0)];
  for (unsigned int q = 0; q < n_points; ++q) {
    weights(0, q) = general.JxW(q);
    for (unsigned int i = 0; i < n_dofs; ++i) {
      const Tensor<1, dim> components = flux.value(i, q);
      for (unsigned int d = 0; d < dim; ++d)
        shapes(i * (dim + 1) + d, q) = components[d];
      shapes(i * (dim + 1) + dim, q) = flux.divergence(i, q);
    }
  }
}

template <int dim>
void FluxValues<dim>::map_simplex(const Cell &cell) {
  const SimplexGeometry<dim> simplex(cell);
  std::array<double, dim + 1> slopes;
  std::array<Tensor<1, dim>, dim + 1> edges;
  for (unsigned int f = 0; f <= dim; ++f) {
    slopes[f] = simplex.slope(f);
    edges[f] = simplex.vertices[f] - simplex.vertices[0];
  }
  for (std::size_t k = 0; k < weights.n_vectors; ++k) {
    weights[0][k] = reference_weights[0][k] * simplex.jacobian;
    for (unsigned int d = 0; d < dim; ++d) {
      Lanes offset = {};
      for (unsigned int e = 0; e < dim; ++e)
        offset += reference_points[e][k] * edges[e + 1][d];
      coordinates[d][k] = simplex.vertices[0][d] + offset;
      for (unsigned int f = 0; f <= dim; ++f)
        shapes[f * (dim + 1) + d][k] = slopes[f] * (offset - edges[simplex.opposite(f)][d]);
    }
    for (unsigned int f = 0; f <= dim; ++f)
      shapes[f * (dim + 1) + dim][k] = Lanes{} + dim * slopes[f];
  }
}

template <int dim>
void FluxValues<dim>::map_hypercube(const Cell &cell) {
  constexpr unsigned int n_vertices = GeometryInfo<dim>::vertices_per_cell;
  const Point<dim> origin = cell->vertex(0);
  std::array<Tensor<1, dim>, n_vertices> corners;
  for (unsigned int v = 1; v < n_vertices; ++v)
    corners[v] = cell->vertex(v) - origin;
  for (std::size_t k = 0; k < weights.n_vectors; ++k) {
    Lanes j[dim][dim + 1] = {}; // the Jacobian, and then the offset from the origin
    for (unsigned int v = 1; v < n_vertices; ++v)
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int e = 0; e <= dim; ++e)
          j[d][e] += corners[v][d] * map_shapes[v * (dim + 1) + e][k];
    Lanes volume = j[0][0] * j[1][1] - j[0][1] * j[1][0];
    if constexpr (dim == 3)
      volume = volume * j[2][2] + (j[0][1] * j[1][2] - j[0][2] * j[1][1]) * j[2][0] +
               (j[0][2] * j[1][0] - j[0][0] * j[1][2]) * j[2][1];
    const Lanes inverse = 1 / volume;
    weights[0][k] = reference_weights[0][k] * volume;
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d][k] = origin[d] + j[d][dim];
    for (unsigned int row = 0; row < n_dofs * (dim + 1); row += dim + 1) {
      for (unsigned int d = 0; d < dim; ++d) {
        Lanes value = {};
        for (unsigned int e = 0; e < dim; ++e)
          value += j[d][e] * reference_shapes[row + e][k];
        shapes[row + d][k] = inverse * value;
      }
      shapes[row + dim][k] = inverse * reference_shapes[row + dim][k];
    }
  }
}

template <int dim>
void FluxValues<dim>::outflows(const Cell &cell, double *out) {
  if (on_simplex)
    std::copy_n(SimplexGeometry<dim>(cell).outflow.begin(), n_dofs, out);
  else if (maps_directly(cell))
    std::copy_n(reference_outflows.begin(), n_dofs, out);
  else {
    reinit(cell);
    integrate_divergences(shapes, weights, out);
  }
}

template <int dim>
void FluxValues<dim>::integrate_divergences(const PointTable &functions, const PointTable &rule,
                                            double *out) const {
  for (unsigned int i = 0; i < n_dofs; ++i) {
    out[i] = sum(dot(functions[i * (dim + 1) + dim], rule[0], rule.n_vectors));
    out[i] = std::abs(out[i]) < 1e-10 ? 0 : out[i];
  }
}

template Quadrature<1> gauss_rule(bool, unsigned int);
template Quadrature<2> gauss_rule(bool, unsigned int);
template Quadrature<3> gauss_rule(bool, unsigned int);
template class FluxValues<2>;
template class FluxValues<3>;
} // namespace robindd::internal
