#include "driver/initial_values.h"

#include "mesh/cell_loop.h"

#include <robindd/internal/field_products.h>

#include <deal.II/lac/diagonal_matrix.h>
#include <deal.II/lac/solver_cg.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// A cell's own projection of the field. Any pressure is 0.
template <int dim>
auto make_projector(const FiniteElement<dim> &fe, const Field<dim> &field) {
  const unsigned int n = fe.n_dofs_per_cell();
  return [&field, n, products = std::make_shared<FieldProducts<dim>>(fe)](const auto &cell,
                                                                          Vector<double> &values) {
    FullMatrix<double> mass(n, n);
    Vector<double> load(n), scales(n);
    products->reinit(cell);
    products->add_mass(nullptr, mass);
    products->add_load(field, load);
    for (const unsigned int i : products->kind.pressures)
      mass(i, i) = 1;
    // The inverse takes a pivot that is small against the others for a zero.
    for (unsigned int i = 0; i < n; ++i)
      scales(i) = 1 / std::sqrt(mass(i, i));
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        mass(i, j) *= scales(i) * scales(j);
    mass.gauss_jordan();
    load.scale(scales);
    values.reinit(n);
    mass.vmult(values, load);
    values.scale(scales);
  };
}
} // namespace

template <int dim>
void project_initial_values(const DoFHandler<dim> &dof_handler, const Field<dim> &field,
                            const CellMasses &masses, ParallelVector &solution) {
  solution = 0;
  if (field.is_zero())
    return;
  const unsigned int n = dof_handler.get_fe().n_dofs_per_cell();
  ParallelVector counts(solution), load(solution);
  DiagonalMatrix<ParallelVector> jacobi;
  ParallelVector &diagonal = jacobi.get_vector() = solution;
  std::vector<types::global_dof_index> dofs(n);
  std::size_t next = 0;
  for_owned_cells<Vector<double>>(
      dof_handler, [&] { return make_projector(dof_handler.get_fe(), field); },
      [&](const auto &cell, const Vector<double> &values) {
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < n; ++i) {
          solution(dofs[i]) += values(i);
          counts(dofs[i]) += 1;
        }
        if (next == masses.size() || masses[next].cell != cell->active_cell_index())
          return;
        const double *const matrix = masses[next++].matrix;
        for (unsigned int i = 0; i < n; ++i) {
          load(dofs[i]) += std::inner_product(values.begin(), values.end(), matrix + i * n, 0.);
          diagonal(dofs[i]) += matrix[i * n + i];
        }
      });
  for (ParallelVector *sum : {&solution, &counts, &load, &diagonal})
    sum->compress(VectorOperation::add);
  for (unsigned int i = 0; i < solution.locally_owned_size(); ++i) {
    solution.local_element(i) /= counts.local_element(i);
    double &entry = diagonal.local_element(i);
    entry = entry > 0 ? 1 / entry : 0;
  }
  // The start is right to the element's order, so what these steps may leave is harmless.
  IterationNumberControl control(1000, 1e-12 * load.l2_norm(), false, false);
  if (control.tolerance() > 0)
    SolverCG<ParallelVector>(control).solve(masses, solution, load, jacobi);
}

template void project_initial_values(const DoFHandler<2> &, const Field<2> &, const CellMasses &,
                                     ParallelVector &);
template void project_initial_values(const DoFHandler<3> &, const Field<3> &, const CellMasses &,
                                     ParallelVector &);
} // namespace robindd::internal
