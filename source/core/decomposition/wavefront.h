#pragma once

#include "decomposition/subdomain_dof_map.h"

namespace robindd::internal {
/// Follows subdomains as they arrive: tells which interfaces then have all their subdomains, and
/// which subdomains have all their interfaces. Both come in an order that does not depend on how
/// many arrive at once.
class Wavefront {
public:
  enum class Among { faces, all_interfaces };

  Wavefront(const SubdomainDoFMap &map, Among among);

  struct Ready {
    std::vector<unsigned int> interfaces, subdomains;
  };

  /// Interfaces between ranks wait for the last call.
  Ready advance(const std::vector<unsigned int> &arrived, bool is_last);

private:
  const SubdomainDoFMap &map;
  /// By interface, where 0 is one that does not count; and by subdomain, which waits for itself
  /// too.
  std::vector<unsigned int> missing_members, missing_sides;
};
} // namespace robindd::internal
