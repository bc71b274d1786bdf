#pragma once

#include <robindd/internal/simplex_element.h>

namespace robindd {
/// The Nedelec element of the first kind, of degree 0 to 3, on triangles and tetrahedra with
/// straight sides. The first unknown of an edge is the circulation along it, from the vertex whose
/// coordinates come first in lexicographic order. So neighbours agree on any rank.
template <int dim>
class FE_SimplexNedelec : public internal::SimplexElement<dim> {
public:
  explicit FE_SimplexNedelec(const unsigned int degree = 0)
      : internal::SimplexElement<dim>(internal::SimplexFamily::nedelec, degree) {}

  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override {
    return std::make_unique<FE_SimplexNedelec>(*this);
  }
};
} // namespace robindd
