#include "system/element_product.h"

#include "base/both_ways.h"
#include "base/groups.h"
#include "base/lanes.h"
#include "base/shared_sum.h"

namespace robindd::internal {
namespace {
/// The unknowns of an unstructured mesh lie all over the memory. So many are asked for in advance.
constexpr std::size_t lead = 96;

/// `work` has twice as many entries as the element.
void subtract_element(const unsigned int n, const unsigned int *dofs, const double *a,
                      const double *x, const SharedSum r, double *work) {
  double *const in = work, *const out = work + n;
  for (unsigned int i = 0; i < n; ++i) {
    in[i] = x[dofs[i]];
    out[i] = 0;
  }
  in_groups(n, [&](const auto count, const std::size_t first) {
    constexpr unsigned int n_columns = count;
    std::array<const double *, count> below;
    std::array<double, count> products;
    const std::size_t next = first + count;
    for (unsigned int j = 0; j < count; ++j)
      below[j] = a + packed_column(n, first + j) + next;
    multiply_both_ways(below, n - next, in + first, in + next, out + next, products);
#pragma GCC unroll 4
    for (unsigned int j = 0; j < n_columns; ++j) {
#pragma GCC unroll 4
      for (unsigned int i = 0; i < n_columns; ++i)
        products[j] += (below[std::min(i, j)] - count)[std::max(i, j)] * in[first + i];
      r.add(dofs[first + j], -out[first + j] - products[j]);
    }
  });
}

/// Takes four elements in a row at once, if they all have n unknowns.
template <unsigned int n>
bool subtract_four(const std::size_t *starts, const unsigned int *dofs, const double *matrices,
                   const double *x, const SharedSum r) {
  for (unsigned int l = 0; l < n_lanes; ++l)
    if (starts[l + 1] - starts[l] != n)
      return false;
  constexpr std::size_t size = packed_size(n);
  Lanes a[size], in[n], out[n] = {};
  for (std::size_t k = 0; k < n_lanes * size; k += 8)
    __builtin_prefetch(matrices + k + matrix_lead);
  interleave({matrices, matrices + size, matrices + 2 * size, matrices + 3 * size}, size, a);
  for (unsigned int i = 0; i < n; ++i)
    in[i] = Lanes{x[dofs[i]], x[dofs[n + i]], x[dofs[2 * n + i]], x[dofs[3 * n + i]]};
#pragma GCC unroll 12
  for (unsigned int j = 0; j < n; ++j) {
    out[j] -= a[packed_index(n, j, j)] * in[j];
#pragma GCC unroll 12
    for (unsigned int i = j + 1; i < n; ++i) {
      out[j] -= a[packed_index(n, i, j)] * in[i];
      out[i] -= a[packed_index(n, i, j)] * in[j];
    }
  }
  for (unsigned int l = 0; l < n_lanes; ++l)
    for (unsigned int i = 0; i < n; ++i)
      r.add(dofs[l * n + i], out[i][l]);
  return true;
}

template <unsigned int... sizes, typename... Arguments>
bool subtract_four_if_usual(const Arguments... arguments) {
  return (subtract_four<sizes>(arguments...) || ...);
}
} // namespace

void subtract_product(const ElementPattern &pattern, const ElementValues &values,
                      const std::size_t n_elements, const double *x, double *r) {
  const SharedSum sum(r);
  parallel_chunks(n_elements, [&](const std::size_t begin, const std::size_t end) {
    std::vector<double> work;
    for (std::size_t e = begin, fetched = pattern.starts[begin]; e < end;) {
      const unsigned int *dofs = pattern.dofs.data() + pattern.starts[e];
      for (; fetched < std::min(pattern.starts[e] + lead, pattern.starts[end]); ++fetched) {
        __builtin_prefetch(x + pattern.dofs[fetched]);
        __builtin_prefetch(r + pattern.dofs[fetched], 1);
      }
      if (e + n_lanes <= end && subtract_four_if_usual<3, 4, 6, 8, 9, 10, 12>(
                                    &pattern.starts[e], dofs, values.matrix(e), x, sum)) {
        e += n_lanes;
        continue;
      }
      work.resize(2 * pattern.size(e));
      subtract_element(pattern.size(e), dofs, values.matrix(e), x, sum, work.data());
      ++e;
    }
  });
}

void GhostedProduct::subtract(const Partitioner &layout, const double *x, double *r,
                              const std::function<void(const double *, double *)> &product) {
  if (ranks::count(layout.comm) == 1)
    return product(x, r);
  on_all_ranks(layout.comm, [&] {
    in.resize(layout.n_local());
    out.resize(layout.n_local());
  });
  for_entries(layout.n_local(), [&](const std::size_t i) {
    in[i] = i < layout.n_owned ? x[i] : 0;
    out[i] = i < layout.n_owned ? r[i] : 0;
  });
  layout.update_ghosts(in.data());
  product(in.data(), out.data());
  layout.add_to_owners(out.data());
  for_entries(layout.n_owned, [&](const std::size_t i) { r[i] = out[i]; });
}
} // namespace robindd::internal
