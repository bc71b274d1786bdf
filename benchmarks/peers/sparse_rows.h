#pragma once

#include "numbering.h"

#include <utility>
#include <vector>

namespace benchmark {
/// One rank's rows of a sparse matrix, compressed, with ascending global columns.
struct SparseRows {
  using Entries = std::vector<std::pair<int, double>>;

  /// Adds a row. Sorts `entries`, sums those of one column and skips negative columns.
  void append(Entries &entries);

  std::vector<int> starts = {0};
  std::vector<int> columns;
  std::vector<double> values;
};

/// Sums full cell matrices of order `dofs_per_cell`.
SparseRows assemble(const Numbering &numbering, unsigned int dofs_per_cell,
                    const std::vector<int> &dofs, const std::vector<double> &matrices);

inline SparseRows assemble(const Numbering &numbering, const CellSystem &system) {
  return assemble(numbering, system.dofs_per_cell, system.dofs, system.matrices);
}
} // namespace benchmark
