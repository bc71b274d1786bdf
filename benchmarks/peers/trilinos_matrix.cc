#include "trilinos_matrix.h"

#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <algorithm>

namespace benchmark {
dealii::IndexSet owned_rows(const Numbering &numbering) {
  dealii::IndexSet owned(numbering.n_rows());
  owned.add_range(numbering.first_owned(), numbering.first_owned() + numbering.n_owned());
  return owned;
}

void fill_matrix(Trilinos::SparseMatrix &matrix, const SparseRows &entries, const Numbering &rows,
                 const Numbering &columns) {
  using Index = dealii::types::global_dof_index;
  const std::vector<Index> indices(entries.columns.begin(), entries.columns.end());
  const std::vector<int> &starts = entries.starts;
  int longest = 0;
  for (int i = 0; i < rows.n_owned(); ++i)
    longest = std::max(longest, starts[i + 1] - starts[i]);

  Trilinos::SparsityPattern pattern(owned_rows(rows), owned_rows(columns), rows.communicator(),
                                    longest);
  for (int i = 0; i < rows.n_owned(); ++i)
    pattern.add_entries(rows.first_owned() + i, indices.data() + starts[i],
                        indices.data() + starts[i + 1], true);
  pattern.compress();

  matrix.reinit(pattern);
  for (int i = 0; i < rows.n_owned(); ++i)
    matrix.add(rows.first_owned() + i, starts[i + 1] - starts[i], indices.data() + starts[i],
               entries.values.data() + starts[i]);
  matrix.compress(dealii::VectorOperation::add);
}
} // namespace benchmark
