#pragma once

#include "solver/condensation.h"
#include "solver/robin_iteration.h"

namespace robindd::internal {
/// `Options::gamma` and `Options::theta`, evaluated.
struct RobinParameters {
  double gamma = 1;
  double theta = 1;
};

/// One level of the method: condenses the subdomains, iterates on their Robin data, and
/// substitutes back. The published method and the default differ only in their Options.
class RobinSolver : public LinearSolver {
public:
  /// `labels` gives each element's subdomain. `n_fine` counts the unknowns of the finest level.
  RobinSolver(ElementSystem system, const std::vector<unsigned int> &labels, Options options,
              const RobinParameters &parameters, std::uint64_t n_fine);

  Outcome solve(const double *load, double *x, const Goal &goal) override;
  std::vector<std::complex<double>> spectrum() { return iteration->spectrum(); }

private:
  SubdomainDoFMap map;
  std::unique_ptr<Condensation> interiors;
  std::unique_ptr<InterfaceBases> bases;
  std::unique_ptr<ConstrainedProblem> problem;
  std::unique_ptr<RobinIteration> iteration;
  BigVector<double> boundary;
  /// Half of what each side's own elements' load exceeds its neighbour's by.
  std::vector<double> load_excess;

  SchurComplements condense(ElementSystem &system, const Options &options);
  void find_load_excess(const Columns &columns);
};
} // namespace robindd::internal
