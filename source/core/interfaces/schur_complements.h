#pragma once

#include "decomposition/subdomain_dof_map.h"
#include "dense/local_problem.h"

namespace robindd::internal {
/// Each subdomain's packed Schur complement, with room for the local problem that takes its place.
struct SchurComplements {
  explicit SchurComplements(const SubdomainDoFMap &map) {
    for (const Subdomain &subdomain : map.subdomains)
      starts.push_back(starts.back() + LocalProblem::capacity(subdomain.boundary.size()));
    storage.resize(starts.back());
  }

  BigVector<double> storage;
  std::vector<std::size_t> starts = {0};

  double *operator[](const unsigned int s) { return storage.data() + starts[s]; }
  const double *operator[](const unsigned int s) const { return storage.data() + starts[s]; }
};
} // namespace robindd::internal
