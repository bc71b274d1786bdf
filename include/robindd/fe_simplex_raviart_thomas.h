#pragma once

#include <robindd/internal/simplex_element.h>

namespace robindd {
/// The Raviart-Thomas element of degree 0 to 3 on triangles and tetrahedra with straight sides.
///
/// The first unknown of a face is the flux through it. At degree 0 its shape function is
/// +-(x - opposite vertex) / (dim |K|). Signs and moments follow from the order of the vertices'
/// coordinates, so neighbours agree on them without seeing each other, on any rank.
template <int dim>
class FE_SimplexRaviartThomas : public internal::SimplexElement<dim> {
public:
  FE_SimplexRaviartThomas() : FE_SimplexRaviartThomas(0) {}
  explicit FE_SimplexRaviartThomas(const unsigned int degree)
      : internal::SimplexElement<dim>(internal::SimplexFamily::raviart_thomas, degree) {}

  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override {
    return std::make_unique<FE_SimplexRaviartThomas>(*this);
  }
};

/// That element with a discontinuous pressure of its degree as component `dim`. The pressure's
/// first unknown is its mean. In deal.II 9.4, an FESystem of the two overruns the heap in 3D.
template <int dim>
class FE_SimplexMixed : public internal::SimplexElement<dim> {
public:
  explicit FE_SimplexMixed(const unsigned int degree = 0)
      : internal::SimplexElement<dim>(internal::SimplexFamily::mixed, degree) {}

  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override {
    return std::make_unique<FE_SimplexMixed>(*this);
  }
};
} // namespace robindd
