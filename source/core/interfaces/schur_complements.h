#pragma once

#include "base/arena.h"
#include "decomposition/subdomain_dof_map.h"

#include <mutex>

namespace robindd::internal {
/// The packed Schur complements of the subdomains that still wait for a neighbour's. A new one
/// takes the memory of one that has been released.
class SchurComplements {
public:
  explicit SchurComplements(const SubdomainDoFMap &map) : map(map), slots(map.subdomains.size()) {}

  /// May be called from several threads.
  double *place(unsigned int s);
  void release(const unsigned int s) { free[slots[s].capacity].push_back(slots[s].values); }

  double *operator[](const unsigned int s) { return slots[s].values; }
  const double *operator[](const unsigned int s) const { return slots[s].values; }

private:
  struct Slot {
    double *values;
    std::size_t capacity;
  };

  const SubdomainDoFMap &map;
  Arena arena;
  std::vector<Slot> slots;
  /// By capacity.
  std::map<std::size_t, std::vector<double *>> free;
  std::mutex mutex;
};
} // namespace robindd::internal
