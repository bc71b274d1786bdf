#pragma once

#include "sparse_rows.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace benchmark {
namespace Trilinos = dealii::TrilinosWrappers;

dealii::IndexSet owned_rows(const Numbering &numbering);

void fill_matrix(Trilinos::SparseMatrix &matrix, const SparseRows &entries, const Numbering &rows,
                 const Numbering &columns);
} // namespace benchmark
