#pragma once

#include "interfaces/boundary_weights.h"
#include "interfaces/coefficient_probes.h"
#include "interfaces/schur_complements.h"

namespace robindd::internal {
/// Each side's block B of the inverse of its subdomain's Schur complement, packed. A face's rim
/// comes before its own unknowns.
///
/// They only steer the choice of constraints. So where the coefficients vary slowly, a subdomain
/// whose Schur complement is nearly a multiple of an earlier one's borrows that one's blocks.
class InverseBlocks {
public:
  /// Only for the subdomains that are `wanted`.
  InverseBlocks(const SubdomainDoFMap &map, const SpaceTraits &space,
                const BoundaryWeights &weights, const CoefficientProbes &probes,
                const SchurComplements &schur, const std::vector<bool> &wanted);

  /// Writes a side's block.
  void copy(unsigned int side, std::vector<double> &out) const;

  /// For each of these interfaces, the place in the list of the first that has the same blocks in
  /// about the same ratios. An interface between ranks matches only itself.
  std::vector<unsigned int> first_alike(const std::vector<unsigned int> &interfaces) const;

private:
  const SubdomainDoFMap &map;
  std::vector<std::pair<const double *, double>> blocks; ///< with a factor
  BigVector<double> storage;
};
} // namespace robindd::internal
