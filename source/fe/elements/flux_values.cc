#include "elements/flux_mapper.h"
#include "elements/simplex_basis.h"

#include <robindd/internal/element_kind.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace robindd {
using namespace dealii;
using namespace internal;

template <int dim>
Quadrature<dim> gauss_rule(const bool simplex, const unsigned int n) {
  if (!simplex || dim == 1)
    return QGauss<dim>(n);
  if (n <= 5)
    return QWitherdenVincentSimplex<dim>(n);
  const Quadrature<3> folded = folded_rule(dim, n + 1);
  std::vector<Point<dim>> points(folded.size());
  for (unsigned int q = 0; q < folded.size(); ++q)
    for (unsigned int d = 0; d < dim; ++d)
      points[q][d] = folded.point(q)[d];
  return {points, folded.get_weights()};
}

template <int dim>
FluxValues<dim>::FluxValues(const FiniteElement<dim> &fe, const Quadrature<dim> &quadrature)
    : n_dofs(ElementKind(fe).fields.size()), n_pressures(fe.n_dofs_per_cell() - n_dofs),
      n_points(quadrature.size()),
      n_derivatives(dim == 3 && ElementKind(fe).space == SpaceKind::edge ? 3 : 1), points(n_points),
      n_rows(dim + n_derivatives), is_edge(ElementKind(fe).space == SpaceKind::edge),
      weights(1, n_points), shapes(n_dofs * n_rows, n_points), pressures(n_pressures, n_points),
      alpha_table(1, n_points), beta_table(dim * dim, n_points), force_table(dim, n_points),
      weighted(n_rows, n_points),
      mapper(std::make_unique<internal::FluxMapper<dim>>(*this, fe, quadrature)) {}

template <int dim>
FluxValues<dim>::~FluxValues() = default;

template <int dim>
void FluxValues<dim>::reinit(const Cell &new_cell) {
  mapper->map(cell = new_cell);
}

template <int dim>
void FluxValues<dim>::outflows(const Cell &of_cell, double *out) {
  mapper->outflows(of_cell, out);
}

template <int dim>
void FluxValues<dim>::evaluate(const double *coefficients,
                               std::vector<std::array<double, 2 * dim>> &values) {
  const std::size_t n = n_rows * weighted.n_vectors;
  std::fill_n(weighted[0], n, Lanes{});
  for (unsigned int i = 0; i < n_dofs; ++i)
    add_multiple(weighted[0], Lanes{} + coefficients[i], shapes[i * n_rows], n);
  values.resize(n_points);
  for (unsigned int q = 0; q < n_points; ++q)
    for (unsigned int row = 0; row < n_rows; ++row)
      values[q][row] = weighted(row, q);
}

template <int dim>
void FluxValues<dim>::sample_mass(const Field<dim> &beta) {
  beta.sample(*this, &beta_table(0, 0), beta_table.stride());
  if (!is_edge || !beta.varies_in_cell())
    return;
  const unsigned int n = beta.n_components();
  const auto size = [&](const unsigned int q) {
    double sum = 0;
    for (unsigned int c = 0; c < n; ++c)
      sum += std::abs(beta_table(c, q));
    return sum;
  };
  unsigned int largest = 0;
  for (unsigned int q = 1; q < n_points; ++q)
    largest = size(q) > size(largest) ? q : largest;
  for (unsigned int q = 0; q < n_points; ++q)
    for (unsigned int c = 0, count = size(q) == 0 ? n : 0; c < count; ++c)
      beta_table(c, q) = 0.01 * beta_table(c, largest);
}

template <int dim>
void FluxValues<dim>::integrate(const Field<dim> &alpha, const Field<dim> &beta,
                                const Field<dim> &f, FullMatrix<double> &matrix,
                                Vector<double> &load) {
  const Sites<dim> sites = *this;
  alpha.sample(sites, &alpha_table(0, 0), alpha_table.stride());
  sample_mass(beta);
  add_products(true, beta.n_components(), matrix);
  add_load(f, load);
}

template <int dim>
void FluxValues<dim>::integrate_mass(const Field<dim> &c, FullMatrix<double> &matrix) {
  sample_mass(c);
  add_products(false, c.n_components(), matrix);
}

template <int dim>
void FluxValues<dim>::integrate_mass(FullMatrix<double> &matrix) {
  std::fill_n(&beta_table(0, 0), n_points, 1.);
  add_products(false, 1, matrix);
}

template <int dim>
void FluxValues<dim>::integrate_resistance(const Field<dim> &k, const Field<dim> &f,
                                           FullMatrix<double> &matrix, Vector<double> &load) {
  const unsigned int n = k.n_components();
  k.sample(*this, &beta_table(0, 0), beta_table.stride());
  for (unsigned int q = 0; q < n_points; ++q) {
    Tensor<2, dim> tensor;
    for (unsigned int c = 0; c < n; ++c)
      (n > dim ? tensor[c / dim][c % dim] : beta_table(c, q)) =
          n > dim ? beta_table(c, q) : 1 / beta_table(c, q);
    if (n <= dim)
      continue;
    tensor = invert(tensor);
    for (unsigned int c = 0; c < n; ++c)
      beta_table(c, q) = tensor[c / dim][c % dim];
  }
  add_products(false, n, matrix);
  add_load(f, load);
}

template <int dim>
void FluxValues<dim>::add_load(const Field<dim> &f, Vector<double> &load) {
  if (f.is_zero())
    return;
  f.sample(*this, &force_table(0, 0), force_table.stride());
  const std::size_t n = weighted.n_vectors;
  for (unsigned int d = 0; d < dim; ++d)
    for (std::size_t k = 0; k < n; ++k)
      weighted[d][k] = weights[0][k] * force_table[d][k];
  for (unsigned int i = 0; i < n_dofs; ++i)
    load(i) += sum(dot(weighted[0], shapes[i * n_rows], dim * n));
}

/// beta has 1, dim (diagonal) or dim^2 components.
template <int dim>
void FluxValues<dim>::add_products(const bool with_alpha, const unsigned int n_beta,
                                   FullMatrix<double> &matrix) {
  const std::size_t n = weighted.n_vectors;
  for (unsigned int i = 0; i < n_dofs; ++i) {
    const Lanes *shape = shapes[i * n_rows];
    for (std::size_t k = 0; k < n; ++k) {
      const Lanes weight = weights[0][k];
      for (unsigned int d = 0; d < dim; ++d) {
        Lanes value =
            beta_table[n_beta == 1 ? 0 : (n_beta == dim ? d : d * (dim + 1))][k] * shape[d * n + k];
        for (unsigned int e = 0; n_beta > dim && e < dim; ++e)
          if (e != d)
            value += beta_table[d * dim + e][k] * shape[e * n + k];
        weighted[d][k] = weight * value;
      }
      for (unsigned int d = dim; with_alpha && d < n_rows; ++d)
        weighted[d][k] = weight * alpha_table[0][k] * shape[d * n + k];
    }
    // Summed apart, so that a large alpha rounds the mass term only once.
    for (unsigned int j = 0; j <= i; ++j) {
      const Lanes *other = shapes[j * n_rows];
      double entry = sum(dot(weighted[0], other, dim * n));
      if (with_alpha)
        entry += sum(dot(weighted[dim], other + dim * n, n_derivatives * n));
      matrix(i, j) += entry;
      matrix(j, i) += j < i ? entry : 0;
    }
  }
}

template ROBINDD_EXPORT Quadrature<1> gauss_rule(bool, unsigned int);
template ROBINDD_EXPORT Quadrature<2> gauss_rule(bool, unsigned int);
template ROBINDD_EXPORT Quadrature<3> gauss_rule(bool, unsigned int);
template class FluxValues<2>;
template class FluxValues<3>;
} // namespace robindd
