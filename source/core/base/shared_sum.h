#pragma once

#include <robindd/internal/threads.h>

namespace robindd::internal {
/// Adds to entries that other threads may add to. Two terms give one sum in either order.
class SharedSum {
public:
  explicit SharedSum(double *values) : values(values) {}

  void add(const unsigned int i, const double term) const {
    if (alone)
      return void(values[i] += term);
    double seen = 0, sum = 0;
    __atomic_load(values + i, &seen, __ATOMIC_RELAXED);
    do
      sum = seen + term;
    while (!__atomic_compare_exchange(values + i, &seen, &sum, true, __ATOMIC_RELAXED,
                                      __ATOMIC_RELAXED));
  }

private:
  double *const values;
  const bool alone = n_threads() == 1;
};
} // namespace robindd::internal
