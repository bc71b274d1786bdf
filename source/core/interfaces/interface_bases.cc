#include "interfaces/interface_bases.h"

#include "dense/block_products.h"

#include <robindd/internal/threads.h>

namespace robindd::internal {
InterfaceBases::InterfaceBases(const SubdomainDoFMap &map, const SpaceTraits &space,
                               const Options &options, const RobinTerm &robin)
    : robin(robin), sides(map.sides.size()), subdomains(map.subdomains.size()), map(map),
      space(space), options(options), extensions(map), n_adapted(map.interfaces.size()) {
  for (const Interface &interface : map.interfaces)
    starts.push_back(starts.back() + std::size_t(interface.size) * interface.size);
  storage.resize(starts.back());
  if (robin.has_function_values())
    function_values = {std::vector<double>(map.n_boundary_entries),
                       std::vector<double>(map.n_boundary_entries)};
  if (options.constraints == Constraints::adaptive)
    probes.emplace(map);
}

void InterfaceBases::probe(const ElementValues &elements) {
  if (probes)
    probes->update(elements);
}

std::vector<unsigned int> InterfaceBases::primal_counts() const {
  std::vector<unsigned int> counts(sides.size());
  std::transform(sides.begin(), sides.end(), counts.begin(),
                 [](const SideLayout &side) { return side.n_primal; });
  return counts;
}

void InterfaceBases::lay_out(const unsigned int s) {
  const bool with_multipliers = options.constraint_form == ConstraintForm::multipliers;
  const Subdomain &subdomain = map.subdomains[s];
  unsigned int next = 0;
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    sides[i].first_dual = std::exchange(next, next + map.sides[i].size - sides[i].n_primal);
  const unsigned int n_dual = next;
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    sides[i].first_primal = std::exchange(next, next + sides[i].n_primal);
  const unsigned int n = subdomain.boundary.size() + (with_multipliers ? next - n_dual : 0);
  ROBINDD_INVARIANT(next == subdomain.n_on_sides);
  subdomains[s] = {size, n_dual, with_multipliers ? next : n_dual, n};
  order.push_back(s);
  size += n;
}

void InterfaceBases::to_basis(const double *boundary, double *transformed) const {
  parallel_for_with<std::vector<double>>(subdomains.size(), [&](const std::size_t s,
                                                                std::vector<double> &load) {
    const Subdomain &subdomain = map.subdomains[s];
    const double *in = boundary + subdomain.boundary_start;
    load.assign(in, in + subdomain.boundary.size());
    extensions.transform_load(subdomain, load.data());
    in = load.data();
    double *out = transformed + subdomains[s].start;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      dot_columns(sides[i].basis, in + map.sides[i].offset, sides[map.side_ahead(i)].basis,
                  [&](const unsigned int j, const double value) { out[sides[i].slot(j)] = value; });
    std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
              out + subdomain.n_on_sides);
    std::fill(out + subdomain.boundary.size(), out + subdomains[s].size, 0.);
  });
}

void InterfaceBases::from_basis(const double *transformed, double *boundary) const {
  parallel_for(subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    const double *in = transformed + subdomains[s].start;
    double *out = boundary + subdomain.boundary_start;
    std::fill_n(out, subdomain.n_on_sides, 0.);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      add_columns(sides[i].basis, out + map.sides[i].offset, sides[map.side_ahead(i)].basis,
                  [&](const unsigned int j) { return in[sides[i].slot(j)]; });
    std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
              out + subdomain.n_on_sides);
    extensions.restore(subdomain, out);
  });
}
} // namespace robindd::internal
