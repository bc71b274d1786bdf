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

  /// In single precision for the default method, unless that has once been given up.
  void factorize(ElementValues &elements);
  /// Gives it up from the next factorization on.
  void keep_to_double() { precision = Precision::full; }
  /// Gives it up now. Of `elements` it needs only the matrices, as they last came.
  void raise_precision(ElementValues &elements);
  /// The share of a solution that rounded factors are expected to cost, or 0 if there are none.
  double loss() const {
    return precision == Precision::single ? std::max(solver->loss, single_rounding) : 0;
  }

  /// Whether x may be the load, if that is zero where no element is. Such a solver tells the
  /// energy, for which others leave the caller a product of the two.
  const bool works_in_place;
  /// Entries of x that are in no element come out as zero.
  Outcome solve(const double *load, double *x, const Goal &goal);

  const Statistics &statistics() const { return solver->statistics; }
  std::vector<std::complex<double>> spectrum();

private:
  const Migration migration;
  std::shared_ptr<const Partitioner> partitioner;
  std::unique_ptr<LinearSolver> solver;
  Precision precision;
  /// Not after a factorization that has thrown.
  bool has_factors = false;

  /// For the entries that travel: one over the number of ranks that use one, or 0 if this does not.
  std::vector<std::pair<unsigned int, double>> shares;
  /// Empty if nothing travels.
  BigVector<double> local_load, local_solution;

  void find_shares(const ElementPattern &pattern, const std::vector<unsigned int> &labels);
};
} // namespace robindd::internal
