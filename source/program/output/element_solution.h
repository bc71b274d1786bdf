#pragma once

#include "output/solution.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
template <int dim>
class ElementSampler : public Sampler<dim> {
public:
  using Cell = typename Pde<dim>::Cell;

  /// `cells` are those that a number stands for.
  ElementSampler(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<dim> &rule,
                 const ParallelVector &solution, dealii::UpdateFlags more,
                 const Cell *cells = nullptr);

  const ElementKind kind;

  void reinit(const Cell &new_cell);
  void reinit(const std::size_t number) override { reinit(cells[number]); }

  const std::vector<dealii::Point<dim>> &points() const override {
    return vector ? vector->points : nodal->get_quadrature_points();
  }
  double JxW(const unsigned int q) const override {
    return vector ? vector->JxW(q) : nodal->JxW(q);
  }
  Sites<dim> sites(const std::vector<dealii::Point<dim>> &others) const override {
    return {cell, others};
  }

private:
  const ParallelVector &solution;
  const bool with_gradients;
  const Cell *const cells;
  typename dealii::Triangulation<dim>::cell_iterator cell;
  std::unique_ptr<FluxValues<dim>> vector;
  std::unique_ptr<dealii::FEValues<dim>> nodal;
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<double> coefficients;
  std::vector<std::array<double, 2 * dim>> rows;
};

template <int dim>
std::unique_ptr<Solution<dim>> view_solution(const dealii::DoFHandler<dim> &dof_handler,
                                             const ParallelVector &values);
} // namespace robindd::internal
