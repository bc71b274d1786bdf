#include "decomposition/wavefront.h"

namespace robindd::internal {
Wavefront::Wavefront(const SubdomainDoFMap &map, const Among among)
    : map(map), missing_sides(map.subdomains.size(), 1) {
  for (const Interface &interface : map.interfaces)
    missing_members.push_back(
        among == Among::faces && interface.n_members() > 2 ? 0 : interface.n_members());
  for (const Side &side : map.sides)
    missing_sides[side.subdomain] += missing_members[side.interface] > 0 ? 1 : 0;
}

Wavefront::Ready Wavefront::advance(const std::vector<unsigned int> &arrived, const bool is_last) {
  Ready ready;
  const auto count_for = [&](const unsigned int s) {
    if (--missing_sides[s] == 0)
      ready.subdomains.push_back(s);
  };
  const auto complete = [&](const unsigned int i) {
    ready.interfaces.push_back(i);
    for (unsigned int m = map.interfaces[i].first_member; m < map.interfaces[i].end_member; ++m)
      if (const unsigned int side = map.members[m].side; side != invalid)
        count_for(map.sides[side].subdomain);
  };

  for (const unsigned int s : arrived) {
    for (unsigned int k = map.subdomains[s].first_side; k < map.subdomains[s].end_side; ++k)
      if (const unsigned int i = map.sides[k].interface;
          missing_members[i] > 0 && --missing_members[i] == 0)
        complete(i);
    count_for(s);
  }
  for (unsigned int i = 0; is_last && i < missing_members.size(); ++i)
    if (std::exchange(missing_members[i], 0) > 0)
      complete(i);
  return ready;
}
} // namespace robindd::internal
