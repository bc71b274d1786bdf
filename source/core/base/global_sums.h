#pragma once

#include "base/ranks.h"

#include <robindd/internal/threads.h>

#include <array>

namespace robindd::internal {
/// The sums that `add(i, sums)` adds to, over all i below n and all ranks. They do not depend on
/// the number of threads.
template <std::size_t count, typename Add>
std::array<double, count> global_sums(const std::size_t n, const MPI_Comm comm, const Add &add) {
  std::vector<std::array<double, count>> parts(n_chunks(n));
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    std::array<double, count> sums = {};
    for (std::size_t i = begin; i < end; ++i)
      add(i, sums);
    parts[begin / chunk_size] = sums;
  });
  std::array<double, count> total = {};
  for (const std::array<double, count> &part : parts)
    for (std::size_t k = 0; k < count; ++k)
      total[k] += part[k];
  ranks::reduce(total.data(), count, MPI_SUM, comm);
  return total;
}

double global_dot(const double *a, const double *b, std::size_t n, MPI_Comm comm);
} // namespace robindd::internal
