#pragma once

#include "elements/simplex_geometry.h"

#include <robindd/flux_values.h>

#include <optional>

namespace robindd::internal {
/// Fills the tables of a FluxValues. The lowest orders on simplices are mapped directly, and so are
/// Raviart-Thomas elements, and FE_Nedelec in 3D, on hypercubes that are oriented like their
/// neighbours.
template <int dim>
class FluxMapper {
public:
  using Cell = typename FluxValues<dim>::Cell;

  FluxMapper(FluxValues<dim> &out, const dealii::FiniteElement<dim> &fe,
             const dealii::Quadrature<dim> &quadrature);

  void map(const Cell &cell);
  void outflows(const Cell &cell, double *fluxes);

private:
  FluxValues<dim> &out;
  const dealii::FiniteElement<dim> &fe;
  const dealii::Quadrature<dim> quadrature;
  const bool is_lowest_on_simplex, is_raviart_thomas, is_nedelec, takes_curl;
  PointTable reference_points, reference_weights, reference_shapes;
  /// For each vertex of the multilinear map: its gradient, then its value.
  PointTable map_shapes;
  PointTable coordinates;
  std::vector<double> reference_outflows;
  /// Made when first needed: at high degrees that takes seconds.
  std::optional<dealii::FEValues<dim>> general, for_outflows;

  void tabulate_shapes();
  bool maps_directly(const Cell &cell) const;
  void map_simplex(const Cell &cell);
  void map_edge_functions(const SimplexGeometry<dim> &simplex);
  void map_hypercube(const Cell &cell);
  void map_covariantly(const Lanes (&j)[dim][dim + 1], Lanes inverse_volume, std::size_t k);
  void map_shapes_of_hexahedron(const Cell &cell,
                                const std::array<dealii::Tensor<1, dim>, 1U << dim> &corners);
  void map_with_fe_values(const Cell &cell);
};
} // namespace robindd::internal
