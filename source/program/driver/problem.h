#pragma once

#include "app/domain.h"
#include "app/solver_settings.h"
#include "pde/field_evaluator.h"

#include <robindd/pde.h>

namespace robindd::internal {
/// A parameter file's problem, up to its cell matrices.
template <int dim>
class Problem {
public:
  using Cell = typename Solver<dim>::Cell;
  struct CellSystem {
    dealii::FullMatrix<double> matrix;
    dealii::Vector<double> load;
    /// Without the boundary's part.
    dealii::Vector<double> body_load;
  };

  /// Checks all that can be checked before any long work, and reads the input files.
  Problem(const Parameters &parameters, MPI_Comm comm, const Warn &warn);

  /// Makes the mesh, the unknowns and the constraints.
  void discretize();
  /// Passes each locally owned cell's system to `take`, from one thread at a time.
  void assemble(const std::function<void(const Cell &, const CellSystem &)> &take);
  typename Solver<dim>::AdditionalData solver_data() const;

  const MPI_Comm comm;
  const SolverSettings settings;
  Domain domain;
  CellData cell_data;
  InputSource<dim> input;
  std::unique_ptr<Pde<dim>> pde;
  std::unique_ptr<dealii::FiniteElement<dim>> fe;
  std::unique_ptr<FieldEvaluator<dim>> exact_solution;

  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  dealii::DoFHandler<dim> dof_handler;
  dealii::IndexSet relevant_dofs;
  dealii::AffineConstraints<double> constraints;
};
} // namespace robindd::internal
