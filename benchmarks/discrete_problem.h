#pragma once

#include "cell_system.h"
#include "driver/problem.h"

#include <deal.II/lac/vector.h>

namespace benchmark {
using Vector = dealii::Vector<double>;

/// A problem whose constraints are all zero, as stored cell matrices on one rank. A complex one
/// has vectors of twice the size.
template <int dim>
class DiscreteProblem {
public:
  explicit DiscreteProblem(const robindd::internal::Parameters &parameters);

  robindd::internal::Problem<dim> problem;
  CellSystem system;
  Vector load;

  void hand_over(robindd::Solver<dim> &solver) const;
  void solve(const robindd::Solver<dim> &solver, Vector &x, const Vector &b) const;
  /// Relative, in the energy norm, and without a pressure. The first call finds
  /// the reference, so that the solver which is timed before it meets cold memory.
  double error(const Vector &solution);
  /// The same for a peer's numbering of the unknowns.
  double error(const std::vector<double> &solution);

private:
  std::vector<typename robindd::Solver<dim>::Cell> cells;
  /// deal.II's index of each of the system's unknowns.
  std::vector<unsigned int> dof_of_unknown;
  Vector reference;

  const unsigned int n_parts = problem.angular_frequency() != 0 ? 2 : 1;

  void assemble();
  void find_reference();
  double energy(Vector x) const;
  /// As a sum of squares, since the matrices' rounding gives a gradient far more than 1e-16 of it.
  double energy_of_edges(const Vector &x) const;
  /// b - A x, summed in long double: in double the sum loses what is to be measured.
  Vector residual(const Vector &b, const Vector &x) const;
};
} // namespace benchmark
