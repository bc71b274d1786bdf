#include "flow/flow_pde.h"

#include "mesh/triangulation.h"

#include <robindd/fe_simplex_raviart_thomas.h>
#include <robindd/internal/hypercube_flux_element.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
std::vector<Key> FlowPde<dim>::flow_keys(const std::string &documentation) {
  std::vector<Key> keys = Rock<dim>::keys(documentation);
  keys.push_back(
      {"Scheme", "consistent",
       "consistent is exact for a uniform flow on any cells with flat faces. two-point is the "
       "reservoir simulators' scheme, which is monotone; it needs Degree = 0.",
       std::make_shared<Patterns::Selection>("consistent|two-point")});
  return keys;
}

template <int dim>
FlowPde<dim>::FlowPde(const Input<dim> &input, BoundarySet open, const Field<dim> &normal_flux,
                      const Field<dim> &pressure, const double mobility)
    : FluxPde<dim>(input, std::move(open), normal_flux, pressure, -1), input(input),
      scheme(input.text("Scheme") == "two-point" ? Scheme::two_point : Scheme::consistent),
      rock(std::make_shared<Rock<dim>>(input, mobility)), permeability(rock) {
  if (scheme == Scheme::consistent)
    return;
  if (!FlowPde::takes_polyhedra())
    input.refuse("Scheme", "two-point needs Degree = 0, and no Adaptivity");
  if (this->simplex || (rock->given.n_components() > dim))
    input.warn(
        "Scheme",
        "two-point keeps an error on simplices and for a full tensor, however fine the mesh");
}

template <int dim>
void FlowPde<dim>::assemble_flow(PolyhedronValues<dim> &values, const Field<dim> &force,
                                 CellSystem &system) const {
  add_force(values, force, scheme, system);
  const unsigned int n = values.cell.faces.size();
  for (unsigned int i = 0; i < n; ++i) {
    system(n, i) = system(i, n) = -1;
    const Polyhedron::Face &face = values.cell.faces[i];
    const std::optional<unsigned int> patch = values.mesh.patch(*face.link);
    if (!patch)
      continue;
    if (this->natural_boundaries.count(id_of_patch(*patch)) > 0)
      system.load[i] -=
          this->natural_values.is_zero() ? 0 : values.mean(this->natural_values, face);
    else if (this->normal_flux.is_zero())
      system.closed.push_back(i);
    else
      system.given.emplace_back(i, length(face.area) * values.mean(this->normal_flux, face));
  }
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> FlowPde<dim>::make_element(const bool simplex,
                                                               const unsigned int degree) {
  if (simplex)
    return std::make_unique<FE_SimplexMixed<dim>>(degree);
  return std::make_unique<FESystem<dim>>(*make_raviart_thomas<dim>(degree), 1,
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
