#include "sparse_rows.h"

#include <algorithm>

namespace benchmark {
void SparseRows::append(Entries &entries) {
  std::sort(entries.begin(), entries.end());
  int previous = -1;
  for (const auto &[column, value] : entries) {
    if (column < 0)
      continue;
    if (column == previous) {
      values.back() += value;
    } else {
      columns.push_back(column);
      values.push_back(value);
    }
    previous = column;
  }
  starts.push_back(static_cast<int>(columns.size()));
}

SparseRows assemble(const Numbering &numbering, unsigned int dofs_per_cell,
                    const std::vector<int> &dofs, const std::vector<double> &matrices) {
  // By owned row, a chain of the places where `dofs` refers to it.
  std::vector<int> first(numbering.n_owned(), -1), next(dofs.size());
  for (std::size_t place = 0; place < dofs.size(); ++place)
    if (const int row = numbering.row(dofs[place]); numbering.owns(row))
      next[place] = std::exchange(first[row - numbering.first_owned()], place);

  SparseRows rows;
  SparseRows::Entries entries;
  for (const int start : first) {
    entries.clear();
    for (int place = start; place >= 0; place = next[place]) {
      const int *cell_dofs = &dofs[place - place % dofs_per_cell];
      const double *values = &matrices[static_cast<std::size_t>(place) * dofs_per_cell];
      for (unsigned int j = 0; j < dofs_per_cell; ++j)
        entries.emplace_back(numbering.row(cell_dofs[j]), values[j]);
    }
    rows.append(entries);
  }
  return rows;
}
} // namespace benchmark
