#include "stokes/fluid.h"

#include <robindd/internal/simd.h>

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void add_stokes_terms(const Fluid<dim> &fluid, const Tensor<1, dim> &held_force,
                      const FEValues<dim> &values, FullMatrix<double> &matrix,
                      Vector<double> &load) {
  const FiniteElement<dim> &fe = values.get_fe();
  const std::size_t n_nodes = fe.base_element(0).n_dofs_per_cell(),
                    n_pressures = fe.base_element(1).n_dofs_per_cell(),
                    n_points = values.n_quadrature_points;
  const std::vector<double> nu = fluid.viscosity.scalars(values);
  const std::vector<Tensor<1, dim>> f = fluid.force.vectors(values);

  // The components share their shape functions. These go by node, axis and point.
  std::vector<std::array<unsigned int, dim>> rows(n_nodes);
  std::vector<double> slopes(n_nodes * dim * n_points), stresses(slopes.size()), pressure(n_points);
  for (std::size_t a = 0; a < n_nodes; ++a)
    for (unsigned int c = 0; c < dim; ++c) {
      const unsigned int i = rows[a][c] = fe.component_to_system_index(c, a);
      for (std::size_t q = 0, k = (a * dim + c) * n_points; q < n_points; ++q, ++k) {
        slopes[k] = values.shape_grad(i, q)[c];
        stresses[k] = nu[q] * slopes[k] * values.JxW(q);
        load(i) += (f[q][c] - held_force[c]) * values.shape_value(i, q) * values.JxW(q);
      }
    }
  const auto at = [&](const std::vector<double> &table, const std::size_t a, const unsigned int c) {
    return &table[(a * dim + c) * n_points];
  };

  for (std::size_t a = 0; a < n_nodes; ++a)
    for (std::size_t b = 0; b <= a; ++b) {
      const double laplacian = dot(at(stresses, a, 0), at(slopes, b, 0), dim * n_points);
      for (unsigned int c = 0; c < dim; ++c)
        for (unsigned int d = 0; d < dim; ++d)
          if (c == d || fluid.is_symmetric)
            matrix(rows[a][c], rows[b][d]) = matrix(rows[b][d], rows[a][c]) =
                (c == d ? laplacian : 0) +
                (fluid.is_symmetric ? dot(at(stresses, a, d), at(slopes, b, c), n_points) : 0);
    }
  for (std::size_t k = 0; k < n_pressures; ++k) {
    const unsigned int j = fe.component_to_system_index(dim, k);
    for (std::size_t q = 0; q < n_points; ++q)
      pressure[q] = values.shape_value(j, q) * values.JxW(q);
    for (std::size_t a = 0; a < n_nodes; ++a)
      for (unsigned int c = 0; c < dim; ++c)
        matrix(rows[a][c], j) = matrix(j, rows[a][c]) =
            -dot(at(slopes, a, c), pressure.data(), n_points);
  }
}

template <int dim>
AffineConstraints<double> hanging_nodes(const DoFHandler<dim> &dof_handler) {
  AffineConstraints<double> hanging;
  reinit(hanging, dof_handler.locally_owned_dofs(),
         DoFTools::extract_locally_relevant_dofs(dof_handler));
  if (dof_handler.get_triangulation().has_hanging_nodes())
    DoFTools::make_hanging_node_constraints(dof_handler, hanging);
  hanging.close();
  return hanging;
}

template AffineConstraints<double> hanging_nodes(const DoFHandler<2> &);
template AffineConstraints<double> hanging_nodes(const DoFHandler<3> &);
template void add_stokes_terms(const Fluid<2> &, const Tensor<1, 2> &, const FEValues<2> &,
                               FullMatrix<double> &, Vector<double> &);
template void add_stokes_terms(const Fluid<3> &, const Tensor<1, 3> &, const FEValues<3> &,
                               FullMatrix<double> &, Vector<double> &);
} // namespace robindd::internal
