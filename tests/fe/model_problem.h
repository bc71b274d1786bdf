#pragma once

#include "cell_problem.h"

#include <deal.II/lac/trilinos_vector.h>

namespace robindd::test {
using TrilinosVector = TrilinosWrappers::MPI::Vector;

/// Grad-div, Laplace or Stokes, whichever suits the element, as a user of deal.II would assemble
/// and solve it. The boundary at x = 1 is natural, and the rest has values that are not zero.
template <int dim>
class ModelProblem : public CellProblem<dim> {
public:
  using Base = CellProblem<dim>;
  using Base::cells, Base::comm, Base::constraints, Base::dof_handler, Base::dofs_of, Base::owned;
  using CellSystem = typename Base::CellSystem;

  ModelProblem(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe)
      : Base(triangulation, fe) {
    this->constrain([](const Point<dim> &x) { return x[0] < 1 - 1e-9; }, 0.01);
    constraints.close();
    this->assemble(integrate);
    this->assemble_whole(pattern, matrix);
  }

  /// The sum of the cells' loads times `factor`, with no constraint applied.
  TrilinosVector plain_load(const double factor = 1) const {
    return sum_loads(factor, [](const auto &, const auto &load, const auto &dofs, auto &sum) {
      sum.add(dofs, load);
    });
  }

  /// The same with hanging nodes resolved, but without the boundary values.
  TrilinosVector condensed_load(const double factor = 1) const {
    return sum_loads(factor, [&](const auto &, const auto &load, const auto &dofs, auto &sum) {
      constraints.distribute_local_to_global(load, dofs, sum);
    });
  }

  /// The right-hand side that goes with the assembled matrix.
  TrilinosVector right_hand_side(const double factor = 1) const {
    return sum_loads(factor, [&](const auto &a, const auto &load, const auto &dofs, auto &sum) {
      constraints.distribute_local_to_global(load, dofs, sum, a);
    });
  }

  void vmult(TrilinosVector &product, const TrilinosVector &x) const {
    Vector<double> whole(x.size());
    matrix.vmult(whole, this->gather(x));
    product = this->template owned_part<TrilinosVector>(whole);
  }

  TrilinosVector invert(const TrilinosVector &b) const {
    Vector<double> x = this->gather(b);
    SparseDirectUMFPACK().solve(matrix, x);
    return this->template owned_part<TrilinosVector>(x);
  }

  TrilinosVector direct_solution(const double factor = 1) const {
    TrilinosVector x = invert(right_hand_side(factor));
    constraints.distribute(x);
    return x;
  }

private:
  SparsityPattern pattern;
  SparseMatrix<double> matrix;

  static void integrate(const FEValues<dim> &values, CellSystem &system) {
    const FiniteElement<dim> &fe = values.get_fe();
    const unsigned int n = fe.n_dofs_per_cell(), n_points = values.n_quadrature_points;
    // The matrix is F F^T, less the products of the pressure and the divergence.
    const unsigned int width = fe.is_primitive() ? dim * fe.n_components() : dim + 1;
    FullMatrix<double> factor(n, n_points * width), divergence(n, n_points), pressure(n, n_points);
    for (unsigned int q = 0; q < n_points; ++q) {
      const Point<dim> &x = values.quadrature_point(q);
      const double root = std::sqrt(values.JxW(q)), stiff = root * std::sqrt(1 + 10 * x[0] * x[0]);
      for (unsigned int i = 0; i < n; ++i) {
        system.load(i) +=
            std::exp(2 * x[1]) * values.shape_value_component(i, q, 0) * values.JxW(q);
        double *const row = &factor(i, q * width);
        if (!fe.is_primitive())
          for (unsigned int d = 0; d < dim; ++d) {
            row[d] = root * values.shape_value_component(i, q, d);
            row[dim] += stiff * values.shape_grad_component(i, q, d)[d];
          }
        else if (const unsigned int c = fe.system_to_component_index(i).first; c == dim)
          pressure(i, q) = -root * values.shape_value(i, q);
        else {
          const Tensor<1, dim> &gradient = values.shape_grad(i, q);
          divergence(i, q) = root * gradient[c];
          for (unsigned int d = 0; d < dim; ++d)
            row[c * dim + d] = stiff * gradient[d];
        }
      }
    }
    factor.mTmult(system.matrix, factor);
    pressure.mTmult(system.matrix, divergence, true);
    divergence.mTmult(system.matrix, pressure, true);
  }

  template <typename Add>
  TrilinosVector sum_loads(const double factor, const Add &add) const {
    Vector<double> sum(dof_handler.n_dofs());
    for (const CellSystem &system : cells) {
      Vector<double> load = system.load;
      add(system.matrix, load *= factor, dofs_of(system.cell), sum);
    }
    Utilities::MPI::sum(sum, comm, sum);
    return this->template owned_part<TrilinosVector>(sum);
  }
};
} // namespace robindd::test
