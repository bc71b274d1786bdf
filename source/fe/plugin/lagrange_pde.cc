
#include <robindd/flux_values.h>

#include <robindd/pde.h>

#include <robindd/internal/reference_cell.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

namespace robindd {
using namespace dealii;

namespace {
using internal::reference_vertex;

/// Whether a point of the reference cell lies on a face.
template <int dim>
bool is_on_face(const bool simplex, const unsigned int face, const Point<dim> &point) {
  if (!simplex)
    return std::abs(point[face / 2] - face % 2) < 1e-10;
  const unsigned int opposite = dim == 2 ? (face + 2) % 3 : 3 - face;
  return std::abs(opposite > 0 ? point[opposite - 1]
                               : 1 - point * reference_vertex<dim>(false, (1U << dim) - 1)) < 1e-10;
}
} // namespace

template <int dim>
LagrangePde<dim>::LagrangePde(const Input<dim> &input, const unsigned int n_components,
                              const unsigned int lowest_degree, const bool has_reaction)
    : n_components(n_components), degree(input.degree(lowest_degree, input.is_simplex() ? 2 : 16)),
      simplex(input.is_simplex()),
      boundary_values(input.field("Boundary values",
                                  n_components == 1 ? FieldKind::scalar : FieldKind::vector)),
      essential_boundaries(input.other_boundaries("Natural boundaries")) {
  // Whether a mass term holds the solution shows in the set-up.
  if (essential_boundaries.empty() && !has_reaction && !input.has_mass() && !input.is_periodic())
    input.refuse("Natural boundaries", "covers the whole boundary, so the solution is not unique");
}

template <int dim>
std::vector<Key> LagrangePde<dim>::boundary_keys(std::vector<Key> own) {
  own.push_back({"Boundary values", "0",
                 "The solution on all but the natural boundaries. Where two boundaries meet, the "
                 "value of less magnitude holds."});
  own.push_back(
      {"Natural boundaries", "", "The boundaries, by number or name, with no flux or traction."});
  return own;
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> LagrangePde<dim>::scalar_element() const {
  if (simplex)
    return std::make_unique<FE_SimplexP<dim>>(degree);
  return std::make_unique<FE_Q<dim>>(degree);
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> LagrangePde<dim>::element() const {
  return n_components == 1 ? scalar_element()
                           : std::make_unique<FESystem<dim>>(*scalar_element(), n_components);
}

template <int dim>
void LagrangePde<dim>::constrain(const DoFHandler<dim> &dof_handler,
                                 AffineConstraints<double> &constraints) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  const std::vector<Point<dim>> &nodes = fe.base_element(0).get_unit_support_points();
  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::map<types::global_dof_index, double> values;

  const auto visit = [&](const typename Pde<dim>::Cell &cell, const unsigned int face) {
    cell->get_dof_indices(dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i) {
      const auto [component, node] = fe.system_to_component_index(i);
      if (component >= n_components || !is_on_face(simplex, face, nodes[node]))
        continue;
      // From the face's own vertices, so that a test such as y == 1 holds exactly on a flat side.
      const Point<dim> corner = cell->face(face)->vertex(0);
      std::vector<Point<dim>> point(1, corner);
      for (const unsigned int v : cell->vertex_indices())
        if (is_on_face(simplex, face, reference_vertex<dim>(simplex, v)))
          point[0] += fe.reference_cell().d_linear_shape_function(nodes[node], v) *
                      (cell->vertex(v) - corner);
      Sites<dim> sites(cell, point);
      sites.boundary = cell->face(face)->boundary_id();
      const double value = n_components == 1 ? boundary_values.scalars(sites)[0]
                                             : boundary_values.vectors(sites)[0][component];
      // A rule that does not depend on the order of the cells gives the same on any ranks.
      double &chosen = values.try_emplace(dofs[i], value).first->second;
      if (std::pair(std::abs(value), value) < std::pair(std::abs(chosen), chosen))
        chosen = value;
    }
  };
  on_all_ranks(internal::comm_of(dof_handler), [&] {
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        if (!cell->is_artificial() && cell->at_boundary(face) &&
            essential_boundaries.count(cell->face(face)->boundary_id()) > 0)
          visit(cell, face);
  });
  for (const auto &[dof, value] : values) {
    constraints.add_line(dof);
    constraints.set_inhomogeneity(dof, value);
  }
}

template <int dim>
typename Pde<dim>::Assembler LagrangePde<dim>::assembler(const FiniteElement<dim> &fe) {
  const auto values = std::make_shared<FEValues<dim>>(
      linear_mapping(fe), fe,
      gauss_rule<dim>(simplex, simplex ? std::max(3U, fe.degree + 1) : degree + 1),
      update_values | update_gradients | update_quadrature_points | update_JxW_values);
  return [this, values](const typename Pde<dim>::Cell &cell, FullMatrix<double> &matrix,
                        Vector<double> &load) {
    values->reinit(cell);
    assemble(*values, matrix, load);
  };
}

template class LagrangePde<2>;
template class LagrangePde<3>;
} // namespace robindd
