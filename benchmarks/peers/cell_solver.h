#pragma once

#include "../cell_system.h"

#include <vector>

namespace benchmark {
/// L D L^T of one cell's matrix, with the identity for removed unknowns. A mixed matrix needs no
/// pivoting, since its pressure comes last.
class CellSolver {
public:
  /// A cell matrix has a condition of about alpha / (beta h^2), 1e7 and more on the benchmarks.
  /// Inverting it in double precision would use up the accuracy that they ask for.
  using Real = long double;

  explicit CellSolver(const CellSystem &system)
      : system(system), n(system.dofs_per_cell), lower(n * n) {}

  void factor(std::size_t cell);
  /// Overwrites a load with its solution.
  void solve(std::vector<Real> &x) const;

private:
  const CellSystem &system;
  std::size_t n;
  /// L, with D on its diagonal.
  std::vector<Real> lower;
};
} // namespace benchmark
