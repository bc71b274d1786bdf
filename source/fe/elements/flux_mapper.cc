#include "elements/flux_mapper.h"

#include "elements/hexahedron_shapes.h"

#include <robindd/internal/dealii_version.h>
#include <robindd/internal/hypercube_flux_element.h>
#include <robindd/internal/simplex_element.h>

#include <deal.II/fe/fe_nedelec.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
bool is_parallelepiped(const std::array<Tensor<1, dim>, 1U << dim> &corners) {
  double twist = 0, shortest = HUGE_VAL;
  for (unsigned int v = 1; v < corners.size(); ++v)
    if (const unsigned int rest = v & (v - 1); rest == 0)
      shortest = std::min(shortest, corners[v].norm_square());
    else
      twist += (corners[v] - corners[rest] - corners[v - rest]).norm_square();
  return twist <= 1e-20 * shortest;
}
} // namespace

template <int dim>
FluxMapper<dim>::FluxMapper(FluxValues<dim> &out, const FiniteElement<dim> &fe,
                            const Quadrature<dim> &quadrature)
    : out(out), fe(fe), quadrature(quadrature),
      is_lowest_on_simplex(dynamic_cast<const SimplexElement<dim> *>(&fe) != nullptr &&
                           fe.degree == 1),
      is_raviart_thomas(is_hypercube_raviart_thomas(fe.base_element(0))),
      is_nedelec(dim == 3 && dynamic_cast<const FE_Nedelec<dim> *>(&fe.base_element(0)) != nullptr),
      takes_curl(!fe.base_element(0).conforms(FiniteElementData<dim>::Hdiv)),
      reference_points(dim, out.n_points), reference_weights(out.weights),
      reference_shapes(out.shapes), map_shapes((dim + 1) << dim, out.n_points),
      coordinates(dim, out.n_points), reference_outflows(out.n_dofs) {
  // The padding repeats the last point, with no weight.
  for (unsigned int q = 0; q < out.weights.stride(); ++q) {
    const Point<dim> &point = quadrature.point(std::min(q, out.n_points - 1));
    reference_weights(0, q) = q < out.n_points ? quadrature.weight(q) : 0;
    for (unsigned int d = 0; d < dim; ++d) {
      reference_points(d, q) = point[d];
      for (const unsigned int v : GeometryInfo<dim>::vertex_indices()) {
        map_shapes(v * (dim + 1) + d, q) =
            GeometryInfo<dim>::d_linear_shape_function_gradient(point, v)[d];
        map_shapes(v * (dim + 1) + dim, q) = GeometryInfo<dim>::d_linear_shape_function(point, v);
      }
    }
    for (unsigned int k = 0; k < out.n_pressures; ++k)
      out.pressures(k, q) = is_raviart_thomas ? fe.base_element(1).shape_value(k, point) : 1;
  }
  if (is_raviart_thomas || is_nedelec)
    tabulate_shapes();
}

template <int dim>
void FluxMapper<dim>::tabulate_shapes() {
  const FiniteElement<dim> &flux = fe.base_element(0);
  // The element remembers one point's values, and another's gradients.
  for (unsigned int q = 0; q < out.n_points; ++q)
    for (unsigned int row = 0; row < out.n_dofs * dim; ++row)
      reference_shapes(row / dim * out.n_rows + row % dim, q) =
          flux.shape_value_component(row / dim, quadrature.point(q), row % dim);
  for (unsigned int q = 0; q < out.n_points; ++q)
    for (unsigned int row = 0; row < out.n_dofs * dim; ++row) {
      const unsigned int first = row / dim * out.n_rows + dim, c = row % dim;
      const Tensor<1, dim> gradient = flux.shape_grad_component(row / dim, quadrature.point(q), c);
      if (takes_curl) {
        reference_shapes(first + (c + 1) % dim, q) += gradient[(c + 2) % dim];
        reference_shapes(first + (c + 2) % dim, q) -= gradient[(c + 1) % dim];
      } else
        reference_shapes(first, q) += gradient[c];
    }
  if (takes_curl)
    return;
  // The first unknown of a face is the flux along its axis.
  for (const unsigned int f : GeometryInfo<dim>::face_indices())
    reference_outflows[f * flux.n_dofs_per_face()] = f % 2 == 0 ? -1 : 1;
}

template <int dim>
bool FluxMapper<dim>::maps_directly(const Cell &cell) const {
  if (!is_raviart_thomas && !is_nedelec)
    return false;
  for (unsigned int l = 0; is_nedelec && l < GeometryInfo<dim>::lines_per_cell; ++l)
    if (has_turned_line(cell, l))
      return false;
  for (const unsigned int f : GeometryInfo<dim>::face_indices())
    if (dim == 2 ? !cell->at_boundary(f) && cell->neighbor_face_no(f) != (f ^ 1)
                 : has_turned_face(cell, f))
      return false;
  return true;
}

template <int dim>
void FluxMapper<dim>::map(const Cell &cell) {
  if (is_lowest_on_simplex)
    map_simplex(cell);
  else if (maps_directly(cell) || (dim == 3 && is_raviart_thomas && fe.degree == 1))
    map_hypercube(cell);
  else
    return map_with_fe_values(cell);
  for (unsigned int q = 0; q < out.n_points; ++q)
    for (unsigned int d = 0; d < dim; ++d)
      out.points[q][d] = coordinates(d, q);
}

template <int dim>
void FluxMapper<dim>::map_with_fe_values(const Cell &cell) {
  if (!general)
    general.emplace(linear_mapping(fe), fe, quadrature,
                    update_values | update_gradients | update_quadrature_points |
                        update_JxW_values);
  general->reinit(cell);
  out.points = general->get_quadrature_points();
  const auto &field = (*general)[FEValuesExtractors::Vector(0)];

  for (unsigned int q = 0; q < out.n_points; ++q) {
    out.weights(0, q) = general->JxW(q);
    for (unsigned int i = 0; i < out.n_dofs; ++i) {
      const Tensor<1, dim> components = field.value(i, q);
      for (unsigned int d = 0; d < dim; ++d)
        out.shapes(i * out.n_rows + d, q) = components[d];
      if (!takes_curl) {
        out.shapes(i * out.n_rows + dim, q) = field.divergence(i, q);
        continue;
      }
      const Tensor<2, dim> gradient = field.gradient(i, q);
      for (unsigned int d = 0; d < out.n_derivatives; ++d) {
        const unsigned int a = dim == 2 ? 0 : (d + 1) % dim, b = (a + 1) % dim;
        out.shapes(i * out.n_rows + dim + d, q) = gradient[b][a] - gradient[a][b];
      }
    }
    for (unsigned int k = 0; k < out.n_pressures; ++k)
      out.pressures(k, q) = general->shape_value_component(out.n_dofs + k, q, dim);
  }
}

template <int dim>
void FluxMapper<dim>::map_simplex(const Cell &cell) {
  PointTable &weights = out.weights, &shapes = out.shapes;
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
      for (unsigned int f = 0; !takes_curl && f <= dim; ++f)
        shapes[f * (dim + 1) + d][k] = slopes[f] * (offset - edges[simplex.opposite(f)][d]);
    }
    for (unsigned int f = 0; !takes_curl && f <= dim; ++f)
      shapes[f * (dim + 1) + dim][k] = Lanes{} + dim * slopes[f];
  }
  if (takes_curl)
    map_edge_functions(simplex);
}

/// With the barycentric coordinates l, the edge from a to b has l_a grad l_b - l_b grad l_a.
template <int dim>
void FluxMapper<dim>::map_edge_functions(const SimplexGeometry<dim> &simplex) {
  Tensor<2, dim> edges;
  for (unsigned int d = 0; d < dim; ++d)
    edges[d] = simplex.vertices[d + 1] - simplex.vertices[0];
  const Tensor<2, dim> inverse = invert(transpose(edges));
  std::array<Tensor<1, dim>, dim + 1> gradients;
  for (unsigned int d = 0; d < dim; ++d)
    gradients[0] -= gradients[d + 1] = inverse[d];
  for (std::size_t k = 0; k < out.weights.n_vectors; ++k) {
    Lanes barycentric[dim + 1] = {Lanes{} + 1};
    for (unsigned int d = 0; d < dim; ++d)
      barycentric[0] -= barycentric[d + 1] = reference_points[d][k];
    for (unsigned int i = 0; i < out.n_dofs; ++i) {
      const auto [a, b] = edge_vertices[i];
      const double sign = simplex.place[a] < simplex.place[b] ? 1 : -1;
      const Tensor<1, dim> from = sign * gradients[a], to = sign * gradients[b];
      for (unsigned int d = 0; d < dim; ++d)
        out.shapes[i * out.n_rows + d][k] = barycentric[a] * to[d] - barycentric[b] * from[d];
      for (unsigned int d = 0; d < out.n_derivatives; ++d) {
        const unsigned int x = dim == 2 ? 0 : (d + 1) % dim, y = (x + 1) % dim;
        out.shapes[i * out.n_rows + dim + d][k] =
            Lanes{} + 2 * sign * (from[x] * to[y] - from[y] * to[x]);
      }
    }
  }
}

template <int dim>
void FluxMapper<dim>::map_hypercube(const Cell &cell) {
  constexpr unsigned int n_vertices = GeometryInfo<dim>::vertices_per_cell;
  const Point<dim> origin = cell->vertex(0);
  std::array<Tensor<1, dim>, n_vertices> corners;
  for (unsigned int v = 1; v < n_vertices; ++v)
    corners[v] = cell->vertex(v) - origin;
  PointTable &weights = out.weights, &shapes = out.shapes;
  const bool by_piola = !takes_curl && (dim == 2 || fe.degree > 1 ||
                                        (is_parallelepiped<dim>(corners) && maps_directly(cell)));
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
    for (unsigned int row = 0; by_piola && row < out.n_dofs * (dim + 1); row += dim + 1) {
      for (unsigned int d = 0; d < dim; ++d) {
        Lanes value = {};
        for (unsigned int e = 0; e < dim; ++e)
          value += j[d][e] * reference_shapes[row + e][k];
        shapes[row + d][k] = inverse * value;
      }
      shapes[row + dim][k] = inverse * reference_shapes[row + dim][k];
    }
    if (takes_curl)
      map_covariantly(j, inverse, k);
  }
  if (!by_piola && !takes_curl)
    map_shapes_of_hexahedron(cell, corners);
}

/// The values go with the Jacobian's inverse transpose, and the curls as fluxes do.
template <int dim>
void FluxMapper<dim>::map_covariantly(const Lanes (&j)[dim][dim + 1], const Lanes inverse_volume,
                                      const std::size_t k) {
  for (unsigned int d = 0; d < dim; ++d) {
    const unsigned int a = (d + 1) % dim, b = (d + 2) % dim;
    Lanes for_value[dim], for_curl[dim];
    for (unsigned int e = 0; e < dim; ++e) {
      const unsigned int x = (e + 1) % dim, y = (e + 2) % dim;
      for_value[e] = inverse_volume * (j[a][x] * j[b][y] - j[a][y] * j[b][x]);
      for_curl[e] = inverse_volume * j[d][e];
    }
    for (unsigned int row = 0; row < out.n_dofs * 2 * dim; row += 2 * dim) {
      Lanes value = {}, curl = {};
      for (unsigned int e = 0; e < dim; ++e) {
        value += for_value[e] * reference_shapes[row + e][k];
        curl += for_curl[e] * reference_shapes[row + dim + e][k];
      }
      out.shapes[row + d][k] = value;
      out.shapes[row + dim + d][k] = curl;
    }
  }
}

template <int dim>
void FluxMapper<dim>::map_shapes_of_hexahedron(
    [[maybe_unused]] const Cell &cell,
    [[maybe_unused]] const std::array<Tensor<1, dim>, 1U << dim> &corners) {
  if constexpr (dim == 3) {
    const HexahedronShapes functions(corners);
    std::array<double, 6> signs;
    outflows(cell, signs.data());
    for (std::size_t k = 0; k < out.weights.n_vectors; ++k)
      for (unsigned int i = 0; i < 6; ++i) {
        for (unsigned int d = 0; d < dim; ++d) {
          Lanes value = Lanes{} + functions.mean[i][d];
          for (unsigned int axis = 0; axis < dim; ++axis)
            value += functions.slope[i][axis][d] *
                     (reference_points[axis][k] - functions.reference_center[axis]);
          out.shapes[i * (dim + 1) + d][k] = signs[i] * value;
        }
        out.shapes[i * (dim + 1) + dim][k] = Lanes{} + signs[i] / functions.volume;
      }
  }
}

template <int dim>
void FluxMapper<dim>::outflows(const Cell &cell, double *fluxes) {
  if (is_lowest_on_simplex && !takes_curl)
    return void(std::copy_n(SimplexGeometry<dim>(cell).outflow.begin(), out.n_dofs, fluxes));
  if (!takes_curl && maps_directly(cell))
    return void(std::copy_n(reference_outflows.begin(), out.n_dofs, fluxes));
  if (!for_outflows)
    for_outflows.emplace(linear_mapping(fe), fe, gauss_rule<dim>(is_simplex(fe), fe.degree),
                         update_gradients | update_JxW_values);
  for_outflows->reinit(cell);
  for (unsigned int i = 0; i < out.n_dofs; ++i) {
    double flux = 0;
    for (const unsigned int q : for_outflows->quadrature_point_indices())
      flux +=
          (*for_outflows)[FEValuesExtractors::Vector(0)].divergence(i, q) * for_outflows->JxW(q);
    // Most unknowns are fluxes or have none, and the rounding would only be noise.
    fluxes[i] = std::abs(flux - std::round(flux)) < 1e-10 ? std::round(flux) : flux;
  }
}

template class FluxMapper<2>;
template class FluxMapper<3>;
} // namespace robindd::internal
