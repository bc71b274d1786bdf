#pragma once

#include <robindd/input.h>
#include <robindd/internal/point_table.h>

#include <deal.II/base/quadrature.h>

namespace robindd {
namespace internal {
template <int dim>
class FluxMapper;
}

/// A Gauss rule that is exact to degree 2n - 1.
template <int dim>
ROBINDD_EXPORT dealii::Quadrature<dim> gauss_rule(bool simplex, unsigned int n);

template <int dim>
bool is_simplex(const dealii::FiniteElement<dim> &fe) {
  return fe.reference_cell().is_simplex();
}

template <int dim>
const dealii::Mapping<dim> &linear_mapping(const dealii::FiniteElement<dim> &fe) {
  return fe.reference_cell().template get_default_linear_mapping<dim>();
}

/// In place of FEValues, which would cost more than the solver, for an H(div) or H(curl) element
/// with or without a pressure. The field's shape functions come first, and then the pressure's.
///
/// The lowest Raviart-Thomas space on a distorted hexahedron lacks the constants. There the shape
/// functions are the mean velocity that their fluxes stand for, plus a part of mean zero.
///
/// For H(curl), a mass term that is zero at only some of a cell's points gets a hundredth of its
/// largest value there. Otherwise it would hold some gradients by next to nothing.
template <int dim>
class ROBINDD_EXPORT FluxValues {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  FluxValues(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<dim> &quadrature);
  FluxValues(const FluxValues &) = delete;
  FluxValues &operator=(const FluxValues &) = delete;
  ~FluxValues();

  const unsigned int n_dofs, n_pressures, n_points;
  /// The components of the divergence or curl.
  const unsigned int n_derivatives;
  std::vector<dealii::Point<dim>> points;

  void reinit(const Cell &new_cell);

  dealii::Tensor<1, dim> value(const unsigned int i, const unsigned int q) const {
    dealii::Tensor<1, dim> components;
    for (unsigned int d = 0; d < dim; ++d)
      components[d] = shapes(i * n_rows + d, q);
    return components;
  }
  double divergence(const unsigned int i, const unsigned int q) const {
    return derivative(i, q, 0);
  }
  double derivative(const unsigned int i, const unsigned int q,
                    const unsigned int component) const {
    return shapes(i * n_rows + dim + component, q);
  }
  double pressure(const unsigned int k, const unsigned int q) const { return pressures(k, q); }
  double JxW(const unsigned int q) const { return weights(0, q); }

  /// So that a Field takes these values as it takes FEValues.
  operator Sites<dim>() const { return Sites<dim>(cell, points, true); }

  /// Adds (alpha D u, D v) + (beta u, v) and (f, v), where D is the divergence or the curl.
  void integrate(const Field<dim> &alpha, const Field<dim> &beta, const Field<dim> &f,
                 dealii::FullMatrix<double> &matrix, dealii::Vector<double> &load);

  /// Adds (c u, v), or (u, v).
  void integrate_mass(const Field<dim> &c, dealii::FullMatrix<double> &matrix);
  void integrate_mass(dealii::FullMatrix<double> &matrix);

  /// Adds (inverse(k) u, v) and (f, v).
  void integrate_resistance(const Field<dim> &k, const Field<dim> &f,
                            dealii::FullMatrix<double> &matrix, dealii::Vector<double> &load);

  /// The field at a point, and then its derivatives.
  void evaluate(const double *coefficients, std::vector<std::array<double, 2 * dim>> &values);

  /// Each shape function's flux out of a cell. Call `reinit()` again after this.
  void outflows(const Cell &of_cell, double *out);

private:
  friend class internal::FluxMapper<dim>;
  const unsigned int n_rows;
  const bool is_edge;
  Cell cell;
  /// JxW; for each shape function, its components and derivatives; and the pressure's functions.
  internal::PointTable weights, shapes, pressures;
  internal::PointTable alpha_table, beta_table, force_table, weighted;
  const std::unique_ptr<internal::FluxMapper<dim>> mapper;

  void sample_mass(const Field<dim> &beta);
  void add_products(bool with_alpha, unsigned int n_beta, dealii::FullMatrix<double> &matrix);
  void add_load(const Field<dim> &f, dealii::Vector<double> &load);
};
} // namespace robindd
