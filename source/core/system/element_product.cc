#include "system/element_product.h"

#include "base/shared_sum.h"

namespace robindd::internal {
namespace {
/// `Size` is an integer, or a constant that lets the loops unroll. `work` has twice so many
/// entries.
template <typename Size>
void subtract_element(const Size n, const unsigned int *dofs, const double *a, const double *x,
                      const SharedSum &r, double *__restrict work) {
  double *const in = work, *const out = work + n;
  for (unsigned int i = 0; i < n; ++i) {
    in[i] = x[dofs[i]];
    out[i] = 0;
  }
  for (unsigned int j = 0; j < n; ++j) {
    const double *column = a + packed_column(n, j);
    double sum = out[j] + column[j] * in[j];
    for (unsigned int i = j + 1; i < n; ++i) {
      sum += column[i] * in[i];
      out[i] += column[i] * in[j];
    }
    r.add(dofs[j], -sum);
  }
}

template <unsigned int n>
bool subtract_if_of_size(const unsigned int size, const unsigned int *dofs, const double *a,
                         const double *x, const SharedSum &r) {
  double work[2 * n];
  if (size == n)
    subtract_element(std::integral_constant<unsigned int, n>(), dofs, a, x, r, work);
  return size == n;
}

template <unsigned int... sizes>
bool subtract_if_usual(const unsigned int size, const unsigned int *dofs, const double *a,
                       const double *x, const SharedSum &r) {
  return (subtract_if_of_size<sizes>(size, dofs, a, x, r) || ...);
}
} // namespace

void subtract_product(const ElementPattern &pattern, const ElementValues &values,
                      const std::size_t n_elements, const double *x, double *r) {
  const SharedSum sum(r);
  parallel_chunks(n_elements, [&](const std::size_t begin, const std::size_t end) {
    std::vector<double> work;
    for (std::size_t e = begin; e < end; ++e) {
      const unsigned int n = pattern.size(e), *dofs = pattern.dofs.data() + pattern.starts[e];
      if (subtract_if_usual<3, 4, 6, 8, 12>(n, dofs, values.matrix(e), x, sum))
        continue;
      work.resize(2 * n);
      subtract_element(n, dofs, values.matrix(e), x, sum, work.data());
    }
  });
}
} // namespace robindd::internal
