#include "cell_solver.h"

#include <cmath>
#include <stdexcept>

namespace benchmark {
void CellSolver::factor(std::size_t cell) {
  const int *dofs = &system.dofs[cell * n];
  const double *matrix = &system.matrices[cell * n * n];
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j <= i; ++j) {
      const double identity = i == j ? 1 : 0;
      Real sum = dofs[i] < 0 || dofs[j] < 0 ? identity : matrix[i * n + j];
      for (std::size_t k = 0; k < j; ++k)
        sum -= lower[i * n + k] * lower[j * n + k] * lower[k * n + k];
      if (i == j && !(std::abs(sum) > 0))
        throw std::runtime_error("A cell matrix is singular.");
      lower[i * n + j] = i == j ? sum : sum / lower[j * n + j];
    }
}

void CellSolver::solve(std::vector<Real> &x) const {
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t k = 0; k < i; ++k)
      x[i] -= lower[i * n + k] * x[k];
  for (std::size_t i = n; i-- > 0;) {
    x[i] /= lower[i * n + i];
    for (std::size_t k = i + 1; k < n; ++k)
      x[i] -= lower[k * n + i] * x[k];
  }
}
} // namespace benchmark
