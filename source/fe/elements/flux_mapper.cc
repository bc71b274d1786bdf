#include "elements/flux_mapper.h"

#include "elements/hexahedron_shapes.h"
#include "elements/simplex_geometry.h"

#include <robindd/internal/simplex_element.h>

#include <deal.II/fe/fe_raviart_thomas.h>

namespace robindd {
using namespace dealii;
using namespace internal;

namespace {
template <int dim>
bool is_lowest_flux(const FiniteElement<dim> &fe) {
  const auto *own = dynamic_cast<const SimplexElement<dim> *>(&fe);
  return own != nullptr && own->family != SimplexFamily::nedelec && fe.degree == 1;
}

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
FluxValues<dim>::Mapper::Mapper(FluxValues &out, const FiniteElement<dim> &fe,
                                const Quadrature<dim> &quadrature)
    : out(out), fe(fe), quadrature(quadrature), is_lowest_on_simplex(is_lowest_flux(fe)),
      is_raviart_thomas(dynamic_cast<const FE_RaviartThomas<dim> *>(&fe.base_element(0)) !=
                        nullptr),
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
  if (is_raviart_thomas)
    tabulate_raviart_thomas();
}

template <int dim>
void FluxValues<dim>::Mapper::tabulate_raviart_thomas() {
  const FiniteElement<dim> &flux = fe.base_element(0);
  // The element remembers one point's values, and another's gradients.
  for (unsigned int q = 0; q < out.n_points; ++q)
    for (unsigned int row = 0; row < out.n_dofs * dim; ++row)
      reference_shapes(row / dim * (dim + 1) + row % dim, q) =
          flux.shape_value_component(row / dim, quadrature.point(q), row % dim);
  for (unsigned int q = 0; q < out.n_points; ++q)
    for (unsigned int row = 0; row < out.n_dofs * dim; ++row)
      reference_shapes(row / dim * (dim + 1) + dim, q) +=
          flux.shape_grad_component(row / dim, quadrature.point(q), row % dim)[row % dim];
  // The first unknown of a face is the flux along its axis.
  for (const unsigned int f : GeometryInfo<dim>::face_indices())
    reference_outflows[f * flux.n_dofs_per_face()] = f % 2 == 0 ? -1 : 1;
}

template <int dim>
bool FluxValues<dim>::Mapper::maps_directly(const Cell &cell) const {
  if (!is_raviart_thomas)
    return false;
  for (const unsigned int f : GeometryInfo<dim>::face_indices())
    if (dim == 2 ? !cell->at_boundary(f) && cell->neighbor_face_no(f) != (f ^ 1)
                 : !cell->face_orientation(f) || cell->face_flip(f) || cell->face_rotation(f))
      return false;
  return true;
}

template <int dim>
void FluxValues<dim>::Mapper::map(const Cell &cell) {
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
void FluxValues<dim>::Mapper::map_with_fe_values(const Cell &cell) {
  if (!general)
    general.emplace(linear_mapping(fe), fe, quadrature,
                    update_values | update_gradients | update_quadrature_points |
                        update_JxW_values);
  general->reinit(cell);
  out.points = general->get_quadrature_points();
  const auto &field = (*general)[FEValuesExtractors::Vector(0)];
  const bool takes_curl = !fe.base_element(0).conforms(FiniteElementData<dim>::Hdiv);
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
void FluxValues<dim>::Mapper::map_simplex(const Cell &cell) {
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
      for (unsigned int f = 0; f <= dim; ++f)
        shapes[f * (dim + 1) + d][k] = slopes[f] * (offset - edges[simplex.opposite(f)][d]);
    }
    for (unsigned int f = 0; f <= dim; ++f)
      shapes[f * (dim + 1) + dim][k] = Lanes{} + dim * slopes[f];
  }
}

template <int dim>
void FluxValues<dim>::Mapper::map_hypercube(const Cell &cell) {
  constexpr unsigned int n_vertices = GeometryInfo<dim>::vertices_per_cell;
  const Point<dim> origin = cell->vertex(0);
  std::array<Tensor<1, dim>, n_vertices> corners;
  for (unsigned int v = 1; v < n_vertices; ++v)
    corners[v] = cell->vertex(v) - origin;
  PointTable &weights = out.weights, &shapes = out.shapes;
  const bool by_piola =
      dim == 2 || fe.degree > 1 || (is_parallelepiped<dim>(corners) && maps_directly(cell));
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
  }
  if (!by_piola)
    map_shapes_of_hexahedron(cell, corners);
}

template <int dim>
void FluxValues<dim>::Mapper::map_shapes_of_hexahedron(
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
void FluxValues<dim>::Mapper::outflows(const Cell &cell, double *fluxes) {
  if (is_lowest_on_simplex)
    return void(std::copy_n(SimplexGeometry<dim>(cell).outflow.begin(), out.n_dofs, fluxes));
  if (maps_directly(cell))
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

template class FluxValues<2>::Mapper;
template class FluxValues<3>::Mapper;
} // namespace robindd
