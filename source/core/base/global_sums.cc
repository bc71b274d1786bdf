#include "base/global_sums.h"

#include "base/lanes.h"

#include <numeric>

namespace robindd::internal {
double global_dot(const double *a, const double *b, const std::size_t n, const MPI_Comm comm) {
  std::vector<double> parts(n_chunks(n));
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    parts[begin / chunk_size] = dot(a + begin, b + begin, end - begin);
  });
  double sum = std::accumulate(parts.begin(), parts.end(), 0.);
  ranks::reduce(&sum, 1, MPI_SUM, comm);
  return sum;
}
} // namespace robindd::internal
