#pragma once

#include <robindd/internal/simplex_element.h>

#include <deal.II/base/quadrature.h>

#include <map>

namespace robindd::internal {
/// A Gauss rule with n points along each axis, folded onto the simplex of dimension m. It is exact
/// to degree 2n - m. Unused coordinates are zero.
dealii::Quadrature<3> folded_rule(unsigned int m, unsigned int n);

/// An element's shape functions on the reference simplex, as polynomials.
template <int dim>
class SimplexBasis {
public:
  SimplexBasis(SimplexFamily family, unsigned int degree);

  using Powers = std::array<unsigned int, 3>;
  std::vector<Powers> monomials;

  /// By function, component and monomial. A pressure has one component.
  std::vector<double> fields, pressures;

  /// The first function of each edge, face and the cell, which are named by a bit for each vertex.
  std::array<unsigned int, 16> first_of = {};
  /// How many functions each has, by its dimension.
  std::array<unsigned int, 4> count = {};

  /// The monomials, differentiated `orders[d]` times along axis d. They are centred, for their
  /// condition's sake.
  void evaluate(const dealii::Tensor<1, dim> &point, const Powers &orders, double *values) const;

private:
  using Polynomial = std::vector<double>; ///< by component and monomial

  void make_fields(SimplexFamily family, unsigned int degree);
  std::vector<Polynomial> span(SimplexFamily family, unsigned int degree) const;
  std::vector<Polynomial> moments(SimplexFamily family, unsigned int degree,
                                  unsigned int vertices) const;
};
} // namespace robindd::internal
