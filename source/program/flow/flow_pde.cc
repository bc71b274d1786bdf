#include "flow/flow_pde.h"

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
std::unique_ptr<FiniteElement<dim>> FlowPde<dim>::make_element(const bool simplex,
                                                               const unsigned int degree) {
  if (simplex)
    return std::make_unique<FE_SimplexMixed<dim>>(degree);
  return std::make_unique<FESystem<dim>>(FE_RaviartThomas<dim>(degree), 1,
                                         FE_DGQLegendre<dim>(degree), 1);
}

template <int dim>
void FlowPde<dim>::add_divergence(FluxValues<dim> &values, FullMatrix<double> &matrix) {
  const unsigned int n = values.n_dofs;
  for (unsigned int k = 0; k < values.n_pressures; ++k)
    for (unsigned int i = 0; i < n; ++i) {
      double entry = 0;
      for (unsigned int q = 0; q < values.n_points; ++q)
        entry -= values.divergence(i, q) * values.pressure(k, q) * values.JxW(q);
      // An unknown is a face's flux or has none. Exactly so, or a uniform pressure would drive a
      // flow.
      matrix(n + k, i) = matrix(i, n + k) = k == 0 ? std::round(entry) : entry;
    }
}

template class FlowPde<2>;
template class FlowPde<3>;
} // namespace robindd::internal
