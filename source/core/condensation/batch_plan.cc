#include "condensation/batch_plan.h"

namespace robindd::internal {
namespace {
/// Beyond this, four fronts at once leave the cache, and blocked kernels on one do better.
constexpr std::size_t largest_front_in_lanes = 400;
/// From this size on, the places of a plan's entries are worth their memory.
constexpr std::size_t large_family = 16;

/// Subdomains of one shape that keep the same unknowns.
std::vector<std::vector<unsigned int>> find_families(const SubdomainDoFMap &map) {
  std::vector<std::vector<unsigned int>> families;
  std::map<std::pair<const Shape *, std::vector<std::uint64_t>>, std::size_t> known;
  for (unsigned int s = 0; s < map.subdomains.size(); ++s) {
    const Subdomain &subdomain = map.subdomains[s];
    std::vector<std::uint64_t> kept(subdomain.shape->n_dofs / 64 + 1);
    for (const unsigned int dof : subdomain.boundary)
      kept[dof / 64] |= std::uint64_t(1) << dof % 64;
    const auto [family, is_new] =
        known.try_emplace({subdomain.shape, std::move(kept)}, families.size());
    if (is_new)
      families.emplace_back();
    families[family->second].push_back(s);
  }
  return families;
}
} // namespace

BatchPlan::BatchPlan(const ElementPattern &pattern, const SubdomainDoFMap &map)
    : order(map.n_boundary_entries) {
  make_batches(pattern, map);

  std::size_t n_dofs = 0;
  for (Batch &batch : batches) {
    batch.dof_start = n_dofs;
    n_dofs += batch.size * batch.plan->n_interior;
    flops += batch.size * batch.plan->flops;
  }
  std::size_t first_needed = pattern.n_elements();
  for (auto batch = batches.rbegin(); batch != batches.rend(); ++batch) {
    for (unsigned int l = 0; l < batch->size; ++l)
      first_needed =
          std::min<std::size_t>(first_needed, map.subdomains[batch->subdomains[l]].elements[0]);
    batch->first_needed = first_needed;
  }

  interior_dofs.resize(n_dofs);
  parallel_for(batches.size(), [&](const std::size_t b) { list_unknowns(batches[b], map); });
  index_bytes = (n_dofs + order.size()) * sizeof(unsigned int);
  for (const auto &plan : plans)
    index_bytes += plan->indices.size() * sizeof(unsigned int) +
                   plan->fronts.size() * sizeof(DissectionPlan::Front);
}

void BatchPlan::make_batches(const ElementPattern &pattern, const SubdomainDoFMap &map) {
  const std::vector<std::vector<unsigned int>> families = find_families(map);
  plans.resize(families.size());
  parallel_for(families.size(), [&](const std::size_t f) {
    const Subdomain &first = map.subdomains[families[f][0]];
    auto plan = std::make_unique<DissectionPlan>(pattern, first);
    if (families[f].size() >= large_family && plan->largest_front <= largest_front_in_lanes)
      plan->list_places(*first.shape);
    plans[f] = std::move(plan);
  });
  for (std::size_t f = 0; f < families.size(); ++f)
    for (std::size_t i = 0; i < families[f].size(); i += batches.back().size) {
      const bool in_lanes =
          i + n_lanes <= families[f].size() && plans[f]->largest_front <= largest_front_in_lanes;
      Batch &batch = batches.emplace_back(Batch{plans[f].get(), in_lanes ? n_lanes : 1, {}});
      std::copy_n(&families[f][i], batch.size, batch.subdomains.begin());
    }
  std::sort(batches.begin(), batches.end(),
            [](const Batch &a, const Batch &b) { return a.subdomains[0] < b.subdomains[0]; });
}

void BatchPlan::list_unknowns(const Batch &batch, const SubdomainDoFMap &map) {
  const DissectionPlan &plan = *batch.plan;
  for (unsigned int l = 0; l < batch.size; ++l) {
    const Subdomain &subdomain = map.subdomains[batch.subdomains[l]];
    ROBINDD_INVARIANT(plan.n_interior + subdomain.boundary.size() == subdomain.dofs.size());
    for (unsigned int i = 0; i < plan.numbers.size(); ++i)
      if (plan.numbers[i] < plan.n_interior)
        interior_dofs[batch.dof_start + plan.numbers[i] * batch.size + l] = subdomain.dofs[i];
    for (std::size_t b = 0; b < subdomain.boundary.size(); ++b)
      order[subdomain.boundary_start + b] = plan.numbers[subdomain.boundary[b]] - plan.n_interior;
  }
}
} // namespace robindd::internal
