#pragma once

#include "decomposition/migration.h"
#include "levels/robin_solver.h"

namespace robindd::internal {
/// The finest level, for vectors of owned entries. It brings each subdomain's elements to one rank.
class SystemSolver {
public:
  /// `labels` names each element's subdomain over all ranks. The pattern gains the elements that
  /// come from other ranks, after its own.
  SystemSolver(ElementPattern &pattern, std::vector<unsigned int> labels, const Options &options,
               const RobinParameters &parameters);

  void factorize(ElementValues &elements);

  /// Entries of x that are in no element come out as zero.
  Outcome solve(const double *load, double *x, const Goal &goal);

  const Statistics &statistics() const { return solver->statistics; }
  std::vector<std::complex<double>> spectrum();

private:
  const Migration migration;
  std::shared_ptr<const Partitioner> partitioner;
  std::unique_ptr<LinearSolver> solver;

  /// For the entries that travel: one over the number of ranks that use one, or 0 if this does not.
  std::vector<std::pair<unsigned int, double>> shares;
  /// Empty if nothing travels.
  BigVector<double> local_load, local_solution;

  void find_shares(const ElementPattern &pattern, const std::vector<unsigned int> &labels);
};
} // namespace robindd::internal
