#include "driver/cell_masses.h"

#include <robindd/internal/simd.h>

namespace robindd::internal {
void CellMasses::clear() {
  cells.clear();
  dofs.clear();
  matrices.clear();
}

void CellMasses::add(const unsigned int cell,
                     const std::vector<dealii::types::global_dof_index> &indices,
                     const dealii::FullMatrix<double> &matrix) {
  if (matrix.all_zero())
    return;
  cells.push_back(cell);
  for (const dealii::types::global_dof_index index : indices)
    dofs.push_back(partitioner->global_to_local(index));
  matrices.insert(matrices.end(), &matrix(0, 0), &matrix(0, 0) + n * n);
}

template <typename Take>
void CellMasses::for_products(const ParallelVector &x, const Take &take) const {
  x.update_ghost_values();
  std::vector<double> local(n);
  for (std::size_t k = 0; k < size(); ++k) {
    const Entry entry = (*this)[k];
    for (std::size_t i = 0; i < n; ++i)
      local[i] = x.local_element(entry.dofs[i]);
    for (std::size_t i = 0; i < n; ++i)
      take(entry, i, dot(entry.matrix + i * n, local.data(), n));
  }
  x.zero_out_ghost_values();
}

void CellMasses::vmult(ParallelVector &product, const ParallelVector &x) const {
  product = 0;
  for_products(x, [&](const Entry &entry, const std::size_t i, const double value) {
    product.local_element(entry.dofs[i]) += value;
  });
  product.compress(dealii::VectorOperation::add);
}

void CellMasses::add_energies(const ParallelVector &x, const double factor,
                              dealii::Vector<double> &by_cell) const {
  for_products(x, [&](const Entry &entry, const std::size_t i, const double value) {
    by_cell(entry.cell) += factor * value * x.local_element(entry.dofs[i]);
  });
}
} // namespace robindd::internal
