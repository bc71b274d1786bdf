#pragma once

#include "base/big_vector.h"

#include <robindd/pde.h>

namespace robindd::internal {
/// A u - B^T p = f, B u = q with a discontinuous pressure, cell by cell, solved by augmented
/// Lagrangian steps. The solver holds A + alpha B^T B. The residuals are taken from A and B apart,
/// since that sum has lost A's last digits.
template <int dim>
class MixedSystem {
public:
  /// One cell's part. Its pressure basis is orthonormal, and the first function is constant.
  struct Block {
    double *a, *b; ///< by rows
    double *f, *q, *p;
    double &alpha, &root_volume;
  };

  MixedSystem(const dealii::DoFHandler<dim> &dof_handler, unsigned int n_pressures);

  const unsigned int n_fluxes, n_pressures;
  Block block(const typename dealii::Triangulation<dim>::cell_iterator &cell) {
    return block(number_of_cell[cell->active_cell_index()]);
  }

  /// Spreads over the domain what the sources and the given boundary flux leave unbalanced.
  /// Returns that net inflow, and the gross flow.
  std::pair<double, double> balance(SolveContext<dim> &context);

  /// Solves, and adds the energy, the fluxes, the imbalance and the pressure to the context.
  void solve(SolveContext<dim> &context, bool mean_pressure_is_zero);

private:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
  struct BoundaryFlux {
    dealii::types::boundary_id id;
    unsigned int cell, shape_function;
  };
  struct State {
    double energy, imbalance;
    /// The last move of the pressure, beyond rounding, over the largest pressure.
    double pressure_move;
  };

  const dealii::DoFHandler<dim> &dof_handler;
  const std::size_t block_size;
  std::size_t n_cells = 0;
  std::vector<unsigned int> number_of_cell;
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<BoundaryFlux> boundary;
  BigVector<double> storage;

  Block block(std::size_t number);
  double outflow(const BoundaryFlux &face, double coefficient);
  State update(SolveContext<dim> &context, Vector &residual);
  bool iterate(SolveContext<dim> &context, double tolerance, Vector &residual, State &state);
  void accelerate(SolveContext<dim> &context);
  /// Solves for the load, within the steps that are left, and returns the energy.
  double correct(SolveContext<dim> &context, const Vector &load, Vector &step);
  /// B u, cell after cell.
  std::vector<double> divergence(const Vector &u);
  void report_pressure(SolveContext<dim> &context, bool mean_is_zero);
};
} // namespace robindd::internal
