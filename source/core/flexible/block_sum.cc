#include "flexible/block_sum.h"

#include "base/both_ways.h"
#include "base/groups.h"
#include "base/shared_sum.h"

namespace robindd::internal {
void BlockSum::clear() {
  local.emplace(setting.offsets, setting.comm);
  layout.reset();
  blocks.clear();
  indices.clear();
  entries.clear();
}

double *BlockSum::open_block(const std::size_t n_rows, const std::size_t n_columns) {
  const std::size_t size = n_rows * n_columns;
  // Pages that stay untouched cost nothing, and copies of a growing array do.
  if (blocks.empty())
    entries.reserve(setting.n_expected * size);
  entries.resize(entries.size() + size, 0.);
  return entries.data() + entries.size() - size;
}

void BlockSum::close_block(const std::vector<Index> &rows, const std::vector<Index> &columns) {
  const std::size_t first = entries.size() - rows.size() * columns.size();
  if (std::all_of(entries.begin() + first, entries.end(), [](const double a) { return a == 0; }))
    return entries.resize(first);
  blocks.push_back({indices.size(), first, static_cast<unsigned int>(rows.size()),
                    static_cast<unsigned int>(columns.size())});
  for (const std::vector<Index> *dofs : {&rows, &columns})
    for (const Index dof : *dofs)
      indices.push_back((*local)(dof));
}

void BlockSum::take_back(const std::vector<Spring> &springs) {
  for (const auto &[dof, stiffness] : springs) {
    *open_block(1, 1) = -stiffness;
    close_block({dof}, {dof});
  }
}

void BlockSum::close() {
  if (ranks::any(has_blocks(), setting.comm))
    layout = local->close(indices);
}

void BlockSum::subtract_product(const double *x, double *r, const Form form, const bool of_sizes) {
  if (is_zero())
    return;
  const auto subtract = [&](const Block &block, const double *in, const SharedSum out,
                            std::vector<double> &work) {
    const std::size_t m = block.n_rows, size = m * block.n_columns;
    const unsigned int *rows = &indices[block.first_index], *columns = rows + m;
    work.resize(2 * m + (of_sizes ? size : 0));
    double *const at_rows = work.data(), *const sums = at_rows + m;
    const double *a = &entries[block.first_entry];
    if (of_sizes)
      a = std::transform(a, a + size, sums + m, [](const double v) { return std::abs(v); }) - size;
    for (std::size_t i = 0; i < m; ++i) {
      at_rows[i] = in[rows[i]];
      sums[i] = 0;
    }
    in_groups(block.n_columns, [&](const auto count, const std::size_t first) {
      std::array<double, count> factors, products;
      std::array<const double *, count> group;
      for (unsigned int j = 0; j < count; ++j) {
        factors[j] = in[columns[first + j]];
        group[j] = a + (first + j) * m;
      }
      multiply_both_ways(group, m, factors.data(), at_rows, sums, products);
      for (unsigned int j = 0; form != Form::plain && j < count; ++j)
        out.add(columns[first + j], -products[j]);
    });
    for (std::size_t i = 0; form != Form::transposed && i < m; ++i)
      out.add(rows[i], -sums[i]);
  };
  product.subtract(*layout, x, r, [&](const double *in, double *out) {
    const SharedSum sum(out);
    parallel_chunks(blocks.size(), [&](const std::size_t begin, const std::size_t end) {
      std::vector<double> work;
      for (std::size_t b = begin; b < end; ++b)
        subtract(blocks[b], in, sum, work);
    });
  });
}
} // namespace robindd::internal
