#pragma once

#include "system/grips.h"

namespace robindd::internal {
/// A matrix that is a sum of dense rectangular blocks, and is only ever multiplied with.
class BlockSum {
public:
  explicit BlockSum(const Setting &setting) : setting(setting) { clear(); }

  void clear();
  /// Takes `entry(i, j)`, by shape functions, and applies the constraints. Zeros make no block.
  template <typename Entry>
  void add(const ElementTerms &rows, const ElementTerms &columns, const Entry &entry) {
    double *const block = open_block(rows.dofs.size(), columns.dofs.size());
    for (const auto &[j, column, column_weight] : columns.terms)
      for (const auto &[i, row, row_weight] : rows.terms)
        block[column * rows.dofs.size() + row] += row_weight * column_weight * entry(i, j);
    close_block(rows.dofs, columns.dofs);
  }
  /// Makes up for springs that only the factors are to have.
  void take_back(const std::vector<Spring> &springs);
  /// On this rank.
  bool has_blocks() const { return !blocks.empty(); }

  /// This and the calls after it are collective.
  void close();
  bool is_zero() const { return !layout; }

  /// Which matrix to multiply with: this one, its transpose, or the sum of the two.
  enum class Form { plain, transposed, both };
  /// Takes the product from r. Both have the owned entries. With `of_sizes`, the entries of the
  /// blocks count without their signs.
  void subtract_product(const double *x, double *r, Form form, bool of_sizes = false);

private:
  /// Its indices are those of the rows and then of the columns. Its entries go by columns.
  struct Block {
    std::size_t first_index, first_entry;
    unsigned int n_rows, n_columns;
  };
  const Setting &setting;
  std::optional<LocalIndices> local;
  std::shared_ptr<const Partitioner> layout;
  std::vector<Block> blocks;
  BigVector<unsigned int> indices;
  BigVector<double> entries;
  GhostedProduct product;

  double *open_block(std::size_t n_rows, std::size_t n_columns);
  void close_block(const std::vector<Index> &rows, const std::vector<Index> &columns);
};
} // namespace robindd::internal
