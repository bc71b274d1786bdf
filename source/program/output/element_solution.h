#pragma once

#include <robindd/pde.h>

#include <robindd/flux_values.h>
#include <robindd/internal/element_kind.h>

namespace robindd::internal {
/// A solution's values at a rule's points, cell by cell. One object serves one thread.
template <int dim>
class Sampler {
public:
  struct Sample {
    dealii::Tensor<1, dim> u;
    /// Of a nodal field. Of a vector element, the divergence or the curl is in the first row.
    dealii::Tensor<2, dim> derivatives;
    double pressure;
  };

  /// `solution` has its ghost values. A nodal field's weights and gradient are found only if
  /// `more` asks for them; the gradient brings the weights.
  Sampler(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<dim> &rule,
          const ParallelVector &solution, dealii::UpdateFlags more);

  const ElementKind kind;
  std::vector<Sample> samples;
  std::vector<double> coefficients;

  void reinit(const typename Pde<dim>::Cell &cell);

  const std::vector<dealii::Point<dim>> &points() const {
    return vector ? vector->points : nodal->get_quadrature_points();
  }
  double JxW(const unsigned int q) const { return vector ? vector->JxW(q) : nodal->JxW(q); }

  /// Those of a field with this gradient, as a Sample has them.
  dealii::Tensor<2, dim> derivatives_of(const dealii::Tensor<2, dim> &gradient) const;

private:
  const ParallelVector &solution;
  const bool with_gradients;
  std::shared_ptr<FluxValues<dim>> vector;
  std::shared_ptr<dealii::FEValues<dim>> nodal;
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<std::array<double, 2 * dim>> rows;
};
} // namespace robindd::internal
