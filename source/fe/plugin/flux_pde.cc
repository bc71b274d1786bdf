#include <robindd/flux_pde.h>

#include <robindd/fe_simplex_raviart_thomas.h>

#include <deal.II/fe/fe_raviart_thomas.h>

namespace robindd {
using namespace dealii;

template <int dim>
Vector<double> FluxPde<dim>::project_on_face(const FEFaceValues<dim> &face,
                                             const std::vector<double> &g) {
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

template <int dim>
VectorPde<dim>::VectorPde(const Input<dim> &input, const unsigned int highest_on_hypercubes)
    : degree(input.degree(0, input.is_simplex() ? 3 : highest_on_hypercubes)),
      simplex(input.is_simplex()) {}

template <int dim>
typename Pde<dim>::Assembler VectorPde<dim>::assembler(const FiniteElement<dim> &fe) {
  const auto values = std::make_shared<FluxValues<dim>>(fe, quadrature());
  return [this, values](const typename Pde<dim>::Cell &cell, FullMatrix<double> &matrix,
                        Vector<double> &load) {
    values->reinit(cell);
    assemble(*values, matrix, load);
  };
}

template <int dim>
FluxPde<dim>::FluxPde(const Input<dim> &input)
    : FluxPde(input, input.boundaries("Natural boundaries"),
              input.field("Normal flux", FieldKind::scalar).as_load(),
              input.field("Divergence", FieldKind::scalar).as_load(), 1) {
  if (natural_boundaries.empty() && !natural_values.is_zero())
    input.warn("Divergence", "is not used, since there are no Natural boundaries");
}

template <int dim>
FluxPde<dim>::FluxPde(const Input<dim> &input, BoundarySet natural_boundaries,
                      Field<dim> normal_flux, Field<dim> natural_values, const double sign)
    : VectorPde<dim>(input, dim == 2 ? 8 : 5), natural_boundaries(std::move(natural_boundaries)),
      normal_flux(std::move(normal_flux)), natural_values(std::move(natural_values)), sign(sign) {}

template <int dim>
std::vector<Key> FluxPde<dim>::boundary_keys(std::vector<Key> own) {
  own.push_back({"Normal flux", "0", "u.n, with n outward, on all but the natural boundaries."});
  own.push_back(
      {"Natural boundaries", "", "The boundaries, by number or name, where Divergence holds."});
  own.push_back({"Divergence", "0", "alpha div u on the natural boundaries."});
  return own;
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> FluxPde<dim>::element() const {
  if (this->simplex)
    return std::make_unique<FE_SimplexRaviartThomas<dim>>(this->degree);
  return std::make_unique<FE_RaviartThomas<dim>>(this->degree);
}

template <int dim>
void FluxPde<dim>::constrain(const DoFHandler<dim> &dof_handler,
                             AffineConstraints<double> &constraints) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FEFaceValues<dim> face(
      linear_mapping(fe), fe, gauss_rule<dim - 1>(this->simplex, this->degree + 3),
      update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  Vector<double> values(fe.n_dofs_per_face());
  on_all_ranks(internal::comm_of(dof_handler), [&] {
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices()) {
        if (!cell->at_boundary(f) || !cell->is_locally_owned() ||
            natural_boundaries.count(cell->face(f)->boundary_id()) > 0)
          continue;
        cell->get_dof_indices(dofs);
        if (constraints.is_constrained(dofs[f * values.size()]) ||
            cell->face(f)->boundary_id() == joined_boundary_id)
          continue;
        if (!normal_flux.is_zero()) {
          face.reinit(cell, f);
          values = project_on_face(face, normal_flux.scalars(face));
        }
        for (unsigned int i = 0; i < values.size(); ++i) {
          constraints.add_line(dofs[f * values.size() + i]);
          constraints.set_inhomogeneity(dofs[f * values.size() + i], values(i));
        }
      }
  });
}

template <int dim>
BoundarySet FluxPde<dim>::loaded_boundaries() const {
  return natural_values.is_zero() ? BoundarySet() : natural_boundaries;
}

template <int dim>
void FluxPde<dim>::assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) {
  std::vector<double> g = natural_values.scalars(face);
  for (double &value : g)
    value *= sign;
  add_normal_load(face, std::move(g), load);
}

template <int dim>
void FluxPde<dim>::add_normal_load(const FEFaceValues<dim> &face, std::vector<double> g,
                                   Vector<double> &load) {
  // The lowest order stands for a flux that is even over the face, which a mapped one is not.
  if (dim == 3 && face.get_fe().degree == 1) {
    Tensor<1, dim> area, force;
    for (const unsigned int q : face.quadrature_point_indices()) {
      area += face.normal_vector(q) * face.JxW(q);
      force += (g[q] - g[0]) * face.normal_vector(q) * face.JxW(q);
    }
    g.assign(g.size(), g[0] + force * area / area.norm_square());
  }
  const unsigned int n = face.get_fe().n_dofs_per_face(), first = face.get_face_number() * n;
  for (unsigned int i = first; i < first + n; ++i) {
    double outflow = 0;
    for (const unsigned int q : face.quadrature_point_indices()) {
      const double flux =
          face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q) * face.JxW(q);
      load(i) += (g[q] - g[0]) * flux;
      outflow += flux;
    }
    // Most unknowns are fluxes or have none. Exactly so, or a high datum would drive a flow.
    load(i) +=
        g[0] * (std::abs(outflow - std::round(outflow)) < 1e-6 ? std::round(outflow) : outflow);
  }
}

template class VectorPde<2>;
template class VectorPde<3>;
template class FluxPde<2>;
template class FluxPde<3>;
} // namespace robindd
