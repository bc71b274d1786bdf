#pragma once

#include "condensation/dissection_plan.h"

#include <robindd/internal/simd.h>

namespace robindd::internal {
/// The symbolic part of condensing all of a rank's subdomains. Those that are alike share a
/// DissectionPlan, and go through it side by side in the lanes of a vector.
class BatchPlan {
public:
  BatchPlan(const ElementPattern &pattern, const SubdomainDoFMap &map);

  /// One subdomain, or one for each lane.
  struct Batch {
    const DissectionPlan *plan;
    unsigned int size;
    std::array<unsigned int, n_lanes> subdomains;
    std::size_t dof_start = 0;
    /// The first element of this batch and all later ones.
    std::size_t first_needed = 0;
  };
  std::vector<Batch> batches;

  /// The rank's index of each interior unknown, in the plan's order, with the lanes interleaved.
  BigVector<unsigned int> interior_dofs;
  /// For each entry of a boundary vector, its place among the unknowns that the plan keeps.
  BigVector<unsigned int> order;

  std::size_t index_bytes = 0;
  double flops = 0;

private:
  std::vector<std::unique_ptr<const DissectionPlan>> plans;

  void make_batches(const ElementPattern &pattern, const SubdomainDoFMap &map);
  void list_unknowns(const Batch &batch, const SubdomainDoFMap &map);
};
} // namespace robindd::internal
