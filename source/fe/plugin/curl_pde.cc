#include <robindd/flux_pde.h>

#include <robindd/fe_simplex_nedelec.h>
#include <robindd/internal/reference_cell.h>
#include <robindd/ranks.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_nedelec_sz.h>

namespace robindd {
using namespace dealii;

namespace {
/// Also of a sheet inside the mesh.
template <typename Face>
types::boundary_id boundary_of(const Face &face) {
  return face->at_boundary() ? face->boundary_id() : face->manifold_id();
}

/// Sets the unknowns of boundary edges and faces to match the moments of a field's tangential part.
/// Unlike a best fit, these commute with the curl, and so keep its rate.
template <int dim>
class TangentialFit {
public:
  using Cell = typename Pde<dim>::Cell;

  TangentialFit(const FiniteElement<dim> &fe, const Field<dim> &field)
      : fe(fe), field(field), dofs(fe.n_dofs_per_cell()) {}

  std::map<types::global_dof_index, double> known;

  /// Edges come first, and each depends on nothing but itself. So all ranks find the same.
  void visit(const Cell &cell, const unsigned int f) {
    cell->get_dof_indices(dofs);

    const auto face = cell->face(f);
    for (const unsigned int l : cell->line_indices()) {
      const auto line = cell->line(l);
      bool is_on_face = false;
      if constexpr (dim == 2)
        is_on_face = l == f;
      else
        for (const unsigned int k : face->line_indices())
          is_on_face |= face->line_index(k) == static_cast<unsigned int>(line->index());
      if (is_on_face)
        fit(cell, f, {corner(cell, line->vertex_index(0)), corner(cell, line->vertex_index(1))},
            l * fe.n_dofs_per_line(), fe.n_dofs_per_line());
    }
    if (dim == 3)
      fit(cell, f,
          {corner(cell, face->vertex_index(0)), corner(cell, face->vertex_index(1)),
           corner(cell, face->vertex_index(dim - 1))},
          fe.get_first_quad_index() + f * fe.n_dofs_per_quad(), fe.n_dofs_per_quad());
  }

private:
  const FiniteElement<dim> &fe;
  const Field<dim> &field;
  std::vector<types::global_dof_index> dofs;
  std::map<std::vector<unsigned int>, FEValues<dim>> values_on;

  static unsigned int corner(const Cell &cell, const unsigned int vertex) {
    unsigned int v = 0;
    while (cell->vertex_index(v) != vertex)
      ++v;
    return v;
  }

  Point<dim> reference(const unsigned int v) const {
    return internal::reference_vertex<dim>(is_simplex(fe), v);
  }

  Quadrature<2> rule_for(const std::vector<unsigned int> &corners) const {
    return corners.size() == 2 ? QAnisotropic<2>(QGauss<1>(fe.degree + 2), QMidpoint<1>())
                               : gauss_rule<2>(is_simplex(fe), fe.degree + 2);
  }

  /// For each moment, its tangent, and the degrees of its weight along the two axes.
  std::vector<std::array<unsigned int, 3>>
  tests_for(const std::vector<unsigned int> &corners) const {
    std::vector<std::array<unsigned int, 3>> tests;
    for (unsigned int along = 0; along < fe.degree; ++along) {
      if (corners.size() == 2)
        tests.push_back({0, along, 0});
      for (unsigned int across = 0;
           corners.size() == 3 && across + (is_simplex(fe) ? along : 0) + 1 < fe.degree; ++across) {
        tests.push_back({0, along, across});
        tests.push_back({1, across, along});
      }
    }
    return tests;
  }

  FEValues<dim> &values_for(const std::vector<unsigned int> &corners) {
    if (const auto found = values_on.find(corners); found != values_on.end())
      return found->second;
    const Quadrature<2> rule = rule_for(corners);
    std::vector<Point<dim>> points(rule.size(), reference(corners[0]));
    for (unsigned int q = 0; q < rule.size(); ++q)
      for (unsigned int k = 1; k < corners.size(); ++k)
        points[q] += rule.point(q)[k - 1] * (reference(corners[k]) - reference(corners[0]));
    return values_on
        .try_emplace(corners, linear_mapping(fe), fe, Quadrature<dim>(points, rule.get_weights()),
                     update_values | update_quadrature_points | update_jacobians)
        .first->second;
  }

  void fit(const Cell &cell, const unsigned int f, const std::vector<unsigned int> &corners,
           const unsigned int first, const unsigned int n) {
    if (n == 0 || known.count(dofs[first]) > 0)
      return;
    Vector<double> coefficients(n);
    if (!field.is_zero()) {
      FEValues<dim> &values = values_for(corners);
      values.reinit(cell);
      Sites<dim> sites(cell, values.get_quadrature_points());
      sites.boundary = boundary_of(cell->face(f));
      coefficients = project(values, field.vectors(sites), corners, first, n);
    }
    for (unsigned int i = 0; i < n; ++i)
      known[dofs[first + i]] = coefficients(i);
  }

  Vector<double> project(const FEValues<dim> &values, std::vector<Tensor<1, dim>> wanted,
                         const std::vector<unsigned int> &corners, const unsigned int first,
                         const unsigned int n) const {
    const auto &u = values[FEValuesExtractors::Vector(0)];
    FullMatrix<double> mass(n, n);
    Vector<double> moments(n), coefficients(n);
    const Quadrature<2> rule = rule_for(corners);
    const auto tests = tests_for(corners);
    AssertDimension(tests.size(), n);
    for (const unsigned int q : values.quadrature_point_indices()) {
      for (const unsigned int i : values.dof_indices())
        if (const auto found = known.find(dofs[i]); found != known.end())
          wanted[q] -= found->second * u.value(i, q);
      for (unsigned int i = 0; i < n; ++i) {
        const auto [tangent, a, b] = tests[i];
        const Tensor<1, dim> test = Tensor<2, dim>(values.jacobian(q)) *
                                    (reference(corners[tangent + 1]) - reference(corners[0])) *
                                    rule.weight(q) * std::legendre(a, 2 * rule.point(q)[0] - 1) *
                                    std::legendre(b, 2 * rule.point(q)[1] - 1);
        moments(i) += test * wanted[q];
        for (unsigned int j = 0; j < n; ++j)
          mass(i, j) += test * u.value(first + j, q);
      }
    }
    mass.gauss_jordan();
    mass.vmult(coefficients, moments);
    return coefficients;
  }
};
} // namespace

template <int dim>
CurlPde<dim>::CurlPde(const Input<dim> &input)
    : VectorPde<dim>(input, dim == 2 ? 8 : 4),
      boundary_values(input.field("Boundary values", FieldKind::vector)),
      essential_boundaries(input.other_boundaries("Natural boundaries")),
      is_unstructured(input.text("Mesh/Source") == "file") {}

template <int dim>
std::vector<Key> CurlPde<dim>::boundary_keys(std::vector<Key> own) {
  own.push_back({"Boundary values", "0",
                 "A vector whose tangential part u has on all but the natural boundaries."});
  own.push_back(
      {"Natural boundaries", "",
       "The boundaries, by number or name, where the tangential part of the curl is zero."});
  return own;
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> CurlPde<dim>::element() const {
  if (this->simplex)
    return std::make_unique<FE_SimplexNedelec<dim>>(this->degree);
  // Above degree 0, FE_Nedelec needs faces in standard orientation. FE_NedelecSZ has no hanging
  // nodes.
  if (is_unstructured && this->degree > 0 && dim == 3)
    return std::make_unique<FE_NedelecSZ<dim>>(this->degree);
  return std::make_unique<FE_Nedelec<dim>>(this->degree);
}

template <int dim>
void CurlPde<dim>::constrain(const DoFHandler<dim> &dof_handler,
                             AffineConstraints<double> &constraints) {
  TangentialFit<dim> fit(dof_handler.get_fe(), boundary_values);
  on_all_ranks(internal::comm_of(dof_handler), [&] {
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (!cell->is_artificial() && essential_boundaries.count(boundary_of(cell->face(f))) > 0)
          fit.visit(cell, f);
  });
  for (const auto &[dof, value] : fit.known)
    if (!constraints.is_constrained(dof)) {
      constraints.add_line(dof);
      constraints.set_inhomogeneity(dof, value);
    }
}

template class CurlPde<2>;
template class CurlPde<3>;
} // namespace robindd
