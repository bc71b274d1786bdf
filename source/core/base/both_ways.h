#pragma once

#include <robindd/internal/simd.h>

#include <array>

namespace robindd::internal {
/// A matrix's entries are asked for so far in advance. The processor's own prefetch loses them at
/// each page.
constexpr std::size_t matrix_lead = 512;

/// In one pass over some columns of m rows: adds their combination to `sums`, and takes their
/// products with x.
template <std::size_t count>
[[gnu::always_inline]] inline void
multiply_both_ways(const std::array<const double *, count> &columns, const std::size_t m,
                   const double *factors, const double *x, double *__restrict sums,
                   std::array<double, count> &products) {
  std::size_t i = 0;
  const auto sweep = [&](const auto zero) {
    using Number = std::remove_const_t<decltype(zero)>;
    std::array<Number, count> with_x = {};
    for (; i + width<Number> <= m; i += width<Number>) {
      Number combination = load<Number>(sums + i);
      for (unsigned int j = 0; j < count; ++j) {
        __builtin_prefetch(columns[j] + i + matrix_lead);
        const Number column = load<Number>(columns[j] + i);
        combination += factors[j] * column;
        with_x[j] += column * load<Number>(x + i);
      }
      store(sums + i, combination);
    }
    for (unsigned int j = 0; j < count; ++j)
      products[j] += sum(with_x[j]);
  };
  products.fill(0);
  sweep(Lanes());
  sweep(0.);
}
} // namespace robindd::internal
