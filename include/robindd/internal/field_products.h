#pragma once

#include <robindd/flux_values.h>
#include <robindd/internal/element_kind.h>

namespace robindd::internal {
/// The products in L2 of any element's field, without a pressure, on one cell after another.
template <int dim>
class ROBINDD_EXPORT FieldProducts {
public:
  explicit FieldProducts(const dealii::FiniteElement<dim> &fe);

  const ElementKind kind;

  void reinit(const typename dealii::DoFHandler<dim>::active_cell_iterator &cell);
  /// Add (c u, v), where null is 1, and (f, v).
  void add_mass(const Field<dim> *c, dealii::FullMatrix<double> &matrix);
  void add_load(const Field<dim> &f, dealii::Vector<double> &load) const;

private:
  std::optional<FluxValues<dim>> vector;
  std::optional<dealii::FEValues<dim>> nodal;
};
} // namespace robindd::internal
