#include "condensation/condensation.h"

#include <robindd/internal/threads.h>

namespace robindd::internal {
void share_load(const SubdomainDoFMap &map, const double *load, double *boundary) {
  parallel_for(map.subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    for (std::size_t b = 0; b < subdomain.boundary.size(); ++b)
      boundary[subdomain.boundary_start + b] =
          subdomain.load_shares[b] * load[subdomain.boundary_dofs[b]];
  });
}

void copy_boundary(const SubdomainDoFMap &map, const double *boundary, double *x) {
  for (const Subdomain &subdomain : map.subdomains)
    for (const unsigned int dof : subdomain.boundary_dofs)
      x[dof] = *boundary++;
}
} // namespace robindd::internal
