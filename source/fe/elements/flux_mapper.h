#pragma once

#include <robindd/flux_values.h>

#include <optional>

namespace robindd {
/// Fills the tables of a FluxValues. The lowest Raviart-Thomas element on simplices, and any on
/// hypercubes that are oriented like their neighbours, are mapped directly.
template <int dim>
class FluxValues<dim>::Mapper {
public:
  Mapper(FluxValues &out, const dealii::FiniteElement<dim> &fe,
         const dealii::Quadrature<dim> &quadrature);

  void map(const Cell &cell);
  void outflows(const Cell &cell, double *fluxes);

private:
  using PointTable = internal::PointTable;

  FluxValues &out;
  const dealii::FiniteElement<dim> &fe;
  const dealii::Quadrature<dim> quadrature;
  const bool is_lowest_on_simplex, is_raviart_thomas;
  PointTable reference_points, reference_weights, reference_shapes;
  /// For each vertex of the multilinear map: its gradient, then its value.
  PointTable map_shapes;
  PointTable coordinates;
  std::vector<double> reference_outflows;
  /// Made when first needed: at high degrees that takes seconds.
  std::optional<dealii::FEValues<dim>> general, for_outflows;

  void tabulate_raviart_thomas();
  bool maps_directly(const Cell &cell) const;
  void map_simplex(const Cell &cell);
  void map_hypercube(const Cell &cell);
  void map_shapes_of_hexahedron(const Cell &cell,
                                const std::array<dealii::Tensor<1, dim>, 1U << dim> &corners);
  void map_with_fe_values(const Cell &cell);
};
} // namespace robindd
