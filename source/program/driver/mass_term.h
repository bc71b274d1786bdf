#pragma once

#include "driver/cell_masses.h"
#include "driver/problem.h"

namespace robindd::internal {
/// What the program does with the mass matrix of a PDE `WithMass`: steps in time, or one complex
/// solve. It is told each assembly for the solver. Calls with a context are collective.
template <int dim>
class MassTerm {
public:
  using Cell = typename Solver<dim>::Cell;

  MassTerm(Problem<dim> &problem, const ParallelVector &solution);
  virtual ~MassTerm() = default;

  virtual void begin_round() { masses.clear(); }
  /// Hands a cell to the solver.
  virtual void add(const Cell &cell, const LocalSystem &system, Solver<dim> &solver) = 0;
  /// Collective.
  virtual void end_round();

  virtual void attach(SolveContext<dim> &context) = 0;
  /// As `SolveContext::solve()`.
  virtual void solve(SolveContext<dim> &context) = 0;

  /// The power that is lost in each active cell, after a solve.
  virtual dealii::Vector<double> losses(const SolveContext<dim> &context) const = 0;

protected:
  Problem<dim> &problem;
  CellMasses masses;
  /// Of the last cell that was kept.
  std::vector<dealii::types::global_dof_index> dofs;
  dealii::FullMatrix<double> matrix;

  /// The solver gets the mass matrix times `factor`.
  void keep(const Cell &cell, const LocalSystem &system, double factor);

private:
  /// Whether some cell's sum has lost its mass matrix.
  bool is_lost = false;
};

/// As `Problem::assemble()`.
template <int dim>
using Assemble = std::function<void(const typename Problem<dim>::Take &)>;

/// It is a `Transient` too.
template <int dim>
std::unique_ptr<MassTerm<dim>>
make_time_stepper(Problem<dim> &problem, const ParallelVector &solution, Assemble<dim> assemble);

template <int dim>
std::unique_ptr<MassTerm<dim>> make_harmonic_term(Problem<dim> &problem,
                                                  const ParallelVector &solution);
} // namespace robindd::internal
