#pragma once

#include <robindd/solve_context.h>

namespace robindd::internal {
/// The mass matrices of this rank's cells that have one, for vectors laid out as the solution.
/// Calls with a vector are collective, and leave it without ghost values.
class CellMasses {
public:
  struct Entry {
    unsigned int cell;
    /// Local to the vectors.
    const unsigned int *dofs;
    const double *matrix;
  };

  CellMasses(const unsigned int n_dofs, const ParallelVector &solution)
      : n(n_dofs), partitioner(solution.get_partitioner()) {}

  void clear();
  /// `cell` is the active index.
  void add(unsigned int cell, const std::vector<dealii::types::global_dof_index> &indices,
           const dealii::FullMatrix<double> &matrix);

  std::size_t size() const { return cells.size(); }
  Entry operator[](const std::size_t k) const {
    return {cells[k], &dofs[k * n], &matrices[k * n * n]};
  }

  void vmult(ParallelVector &product, const ParallelVector &x) const;
  /// Adds each cell's x^T M x, times a factor.
  void add_energies(const ParallelVector &x, double factor, dealii::Vector<double> &by_cell) const;

private:
  const std::size_t n;
  const std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  std::vector<unsigned int> cells, dofs;
  std::vector<double> matrices;

  /// Calls `take(entry, row, that of the cell's product with x)`.
  template <typename Take>
  void for_products(const ParallelVector &x, const Take &take) const;
};
} // namespace robindd::internal
