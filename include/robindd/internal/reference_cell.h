#pragma once

#include <deal.II/base/point.h>

namespace robindd::internal {
/// deal.II's ReferenceCell knows this too, but its calls change from version to version.
template <int dim>
dealii::Point<dim> reference_vertex(const bool simplex, const unsigned int v) {
  dealii::Point<dim> vertex;
  for (unsigned int d = 0; d < dim; ++d)
    vertex[d] = simplex ? v == d + 1 : v >> d & 1;
  return vertex;
}
} // namespace robindd::internal
