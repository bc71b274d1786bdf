#pragma once

#include "decomposition/subdomain_dof_map.h"

namespace robindd::internal {
/// The sums of the elements' weights on each subdomain's boundary: the constraint vectors and the
/// Robin mass matrix.
class BoundaryWeights {
public:
  BoundaryWeights(const SubdomainDoFMap &map, const Columns &columns)
      : columns(columns), map(map), storage(map.n_boundary_entries * columns.size()) {}

  const Columns columns;

  void sum(const ElementValues &elements);

  const double *column(const unsigned int s, const unsigned int c) const {
    const Subdomain &subdomain = map.subdomains[s];
    return storage.data() + subdomain.boundary_start * columns.size() +
           c * subdomain.boundary.size();
  }

private:
  const SubdomainDoFMap &map;
  BigVector<double> storage;
};
} // namespace robindd::internal
