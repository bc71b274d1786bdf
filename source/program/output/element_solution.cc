#include "output/element_solution.h"

namespace robindd::internal {
using namespace dealii;

template <int dim>
Sampler<dim>::Sampler(const FiniteElement<dim> &fe, const Quadrature<dim> &rule,
                      const ParallelVector &solution, const UpdateFlags more)
    : kind(fe), samples(rule.size()), coefficients(fe.n_dofs_per_cell()), solution(solution),
      with_gradients((more & update_gradients) != 0), dofs(coefficients.size()) {
  if (kind.space != SpaceKind::nodal)
    vector = std::make_shared<FluxValues<dim>>(fe, rule);
  else
    nodal = std::make_shared<FEValues<dim>>(linear_mapping(fe), fe, rule,
                                            update_values | update_quadrature_points |
                                                (with_gradients ? more | update_JxW_values : more));
}

template <int dim>
void Sampler<dim>::reinit(const typename Pde<dim>::Cell &cell) {
  cell->get_dof_indices(dofs);
  for (std::size_t i = 0; i < dofs.size(); ++i)
    coefficients[i] = solution(dofs[i]);
  if (vector) {
    vector->reinit(cell);
    vector->evaluate(coefficients.data(), rows);
  } else
    nodal->reinit(typename Triangulation<dim>::cell_iterator(cell));

  for (unsigned int q = 0; q < samples.size(); ++q) {
    Sample &sample = samples[q] = {};
    for (unsigned int k = 0; k < kind.pressures.size(); ++k)
      sample.pressure +=
          coefficients[kind.pressures[k]] *
          (vector ? vector->pressure(k, q) : nodal->shape_value(kind.pressures[k], q));
    for (unsigned int d = 0; vector && d < dim; ++d) {
      sample.u[d] = rows[q][d];
      sample.derivatives[0][d] = d < vector->n_derivatives ? rows[q][dim + d] : 0;
    }
    for (std::size_t k = 0; nodal && k < kind.fields.size(); ++k)
      if (const unsigned int i = kind.fields[k], c = kind.components[i]; c < dim) {
        sample.u[c] += coefficients[i] * nodal->shape_value(i, q);
        if (with_gradients)
          sample.derivatives[c] += coefficients[i] * nodal->shape_grad(i, q);
      }
  }
}

template <int dim>
Tensor<2, dim> Sampler<dim>::derivatives_of(const Tensor<2, dim> &gradient) const {
  if (kind.space == SpaceKind::nodal)
    return gradient;
  Tensor<2, dim> derivatives;
  for (unsigned int d = 0; d < vector->n_derivatives; ++d) {
    const unsigned int a = dim == 2 ? 0 : (d + 1) % dim, b = (a + 1) % dim;
    derivatives[0][d] =
        kind.space == SpaceKind::flux ? trace(gradient) : gradient[b][a] - gradient[a][b];
  }
  return derivatives;
}

template class Sampler<2>;
template class Sampler<3>;
} // namespace robindd::internal
