#include "interfaces/schur_complements.h"

#include <robindd/internal/simd.h>

namespace robindd::internal {
double *SchurComplements::place(const unsigned int s) {
  // Kernels read whole vectors, and so beyond the last column.
  const std::size_t size = packed_size(map.subdomains[s].boundary.size()), wanted = size + n_lanes;
  {
    const std::lock_guard lock(mutex);
    if (const auto fit = free.lower_bound(wanted); fit != free.end() && fit->first < 2 * wanted) {
      slots[s] = {fit->second.back(), fit->first};
      fit->second.pop_back();
      if (fit->second.empty())
        free.erase(fit);
    } else
      slots[s] = {static_cast<double *>(arena.take(wanted * sizeof(double))), wanted};
  }
  store(slots[s].values + size, Lanes{});
  return slots[s].values;
}
} // namespace robindd::internal
