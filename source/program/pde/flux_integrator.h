#pragma once

#include "fe/flux_values.h"
#include "pde/field_evaluator.h"

namespace robindd::internal {
/// The cell matrix (alpha div u, div v) + (beta u, v) and the load (f, v) of an H(div) element.
template <int dim>
class FluxIntegrator : public FluxValues<dim> {
public:
  FluxIntegrator(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<dim> &quadrature)
      : FluxValues<dim>(fe, quadrature), alpha(1, this->n_points), beta(dim * dim, this->n_points),
        force(dim, this->n_points), weighted(dim + 1, this->n_points) {}

  /// A row for each component. They start as zeros.
  PointTable alpha, beta, force;

  /// Of the two terms on the diagonal, over all cells so far.
  double largest_ratio = 0;

  /// Fills a table from a field, and returns the number of components. A table serves one field.
  unsigned int sample(const Field<dim> &field, const Sites<dim> &sites, PointTable &table) const {
    const FieldEvaluator<dim> &evaluator = FieldEvaluator<dim>::of(field);
    if (!evaluator.is_constant || !has_integrated)
      evaluator.evaluate(
          sites, [&, n = evaluator.n_components](const unsigned int q, const double *values) {
            for (unsigned int c = 0; c < n; ++c)
              table(c, q) = values[c];
          });
    return evaluator.n_components;
  }

  /// beta has 1, dim (diagonal) or dim^2 components.
  void integrate(const unsigned int n_beta, dealii::FullMatrix<double> &matrix,
                 dealii::Vector<double> &load) {
    const std::size_t n = weighted.n_vectors;
    for (unsigned int i = 0; i < this->n_dofs; ++i) {
      const Lanes *shape = this->shapes[i * (dim + 1)];
      Lanes work = {};
      for (std::size_t k = 0; k < n; ++k) {
        const Lanes weight = this->weights[0][k];
        for (unsigned int d = 0; d < dim; ++d) {
          Lanes value =
              beta[n_beta == 1 ? 0 : (n_beta == dim ? d : d * (dim + 1))][k] * shape[d * n + k];
          for (unsigned int e = 0; n_beta > dim && e < dim; ++e)
            if (e != d)
              value += beta[d * dim + e][k] * shape[e * n + k];
          weighted[d][k] = weight * value;
          work += weight * force[d][k] * shape[d * n + k];
        }
        weighted[dim][k] = weight * alpha[0][k] * shape[dim * n + k];
      }
      load(i) = sum(work);
      // Summed apart, so that a large alpha rounds the mass term only once.
      for (unsigned int j = 0; j <= i; ++j) {
        const Lanes *other = this->shapes[j * (dim + 1)];
        const double mass = sum(dot(weighted[0], other, dim * n)),
                     stiffness = sum(dot(weighted[dim], other + dim * n, n));
        matrix(i, j) = matrix(j, i) = mass + stiffness;
        if (j == i && stiffness > largest_ratio * mass)
          largest_ratio = stiffness / mass;
      }
    }
    has_integrated = true;
  }

private:
  PointTable weighted;
  bool has_integrated = false;
};
} // namespace robindd::internal
