#include "pde/flux_pde.h"

#include "base/ranks.h"

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/fe/fe_raviart_thomas.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The coefficients of a face's shape functions that match the moments of g, its flux among them.
template <int dim>
Vector<double> project_on_face(const FEFaceValues<dim> &face, const std::vector<double> &g) {
  const unsigned int n = face.get_fe().n_dofs_per_face(), first = face.get_face_number() * n;
  FullMatrix<double> mass(n, n);
  Vector<double> moments(n), coefficients(n), fluxes(n);
  for (const unsigned int q : face.quadrature_point_indices()) {
    for (unsigned int i = 0; i < n; ++i)
      fluxes(i) = face[FEValuesExtractors::Vector(0)].value(first + i, q) * face.normal_vector(q) *
                  face.JxW(q);
    for (unsigned int i = 0; i < n; ++i) {
      const double test = fluxes(i) / face.get_quadrature().weight(q);
      moments(i) += test * g[q] * face.JxW(q);
      for (unsigned int j = 0; j < n; ++j)
        mass(i, j) += test * fluxes(j);
    }
  }
  mass.gauss_jordan();
  mass.vmult(coefficients, moments);
  return coefficients;
}

} // namespace

template <int dim>
FluxPde<dim>::FluxPde(const Input<dim> &input, const std::string &natural_key,
                      const std::string &field_key, const double sign)
    : degree(input.degree(0, input.is_simplex() ? 0 : (dim == 2 ? 8 : 5))),
      simplex(input.is_simplex()), natural_boundaries(input.boundaries(natural_key)),
      normal_flux(input.field("Normal flux", FieldKind::scalar)),
      natural_values(input.field(field_key, FieldKind::scalar)), sign(sign) {}

template <int dim>
std::unique_ptr<FiniteElement<dim>> FluxPde<dim>::element() const {
  if (simplex)
    return std::make_unique<FE_SimplexRaviartThomas<dim>>();
  return std::make_unique<FE_RaviartThomas<dim>>(degree);
}

template <int dim>
void FluxPde<dim>::constrain(const DoFHandler<dim> &dof_handler,
                             AffineConstraints<double> &constraints) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FEFaceValues<dim> face(linear_mapping(fe), fe, gauss_rule<dim - 1>(simplex, degree + 3),
                         update_values | update_quadrature_points | update_normal_vectors |
                             update_JxW_values);
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  Vector<double> values(fe.n_dofs_per_face());
  on_all_ranks(dof_handler.get_communicator(), [&] {
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices()) {
        if (!cell->at_boundary(f) || !cell->is_locally_owned() ||
            natural_boundaries.count(cell->face(f)->boundary_id()) > 0)
          continue;
        if (!normal_flux.is_zero()) {
          face.reinit(cell, f);
          values = project_on_face(face, normal_flux.scalars(face));
        }
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < values.size(); ++i) {
          constraints.add_line(dofs[f * values.size() + i]);
          constraints.set_inhomogeneity(dofs[f * values.size() + i], values(i));
        }
      }
  });
}

template <int dim>
typename Pde<dim>::Assembler FluxPde<dim>::assembler(const FiniteElement<dim> &fe) {
  const auto values = std::make_shared<FluxIntegrator<dim>>(fe, quadrature());
  return [this, values](const typename Pde<dim>::Cell &cell, FullMatrix<double> &matrix,
                        Vector<double> &load) {
    values->reinit(cell);
    assemble(cell, *values, matrix, load);
  };
}

template <int dim>
BoundarySet FluxPde<dim>::loaded_boundaries() const {
  return natural_values.is_zero() ? BoundarySet() : natural_boundaries;
}

template <int dim>
void FluxPde<dim>::assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) {
  const std::vector<double> g = natural_values.scalars(face);
  const unsigned int n = face.get_fe().n_dofs_per_face(), first = face.get_face_number() * n;
  for (const unsigned int q : face.quadrature_point_indices())
    for (unsigned int i = first; i < first + n; ++i)
      load(i) += sign * g[q] *
                 (face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q)) *
                 face.JxW(q);
}

template class FluxPde<2>;
template class FluxPde<3>;
} // namespace robindd::internal
