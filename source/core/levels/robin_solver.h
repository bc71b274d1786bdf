#pragma once

#include "iteration/robin_iteration.h"
#include "iteration/spectrum.h"

namespace robindd::internal {
/// `Options::gamma` and `Options::theta`, evaluated.
struct RobinParameters {
  double gamma = 1;
  double theta = 1;
};

/// One level of the method: condenses the subdomains, iterates on their Robin data, and
/// substitutes back.
class RobinSolver : public LinearSolver {
public:
  /// `labels` gives each element's subdomain. `n_fine` counts the unknowns of the finest level.
  RobinSolver(const ElementPattern &pattern, const std::vector<unsigned int> &labels,
              const Options &options, const RobinParameters &parameters, std::uint64_t n_fine);

  void factorize(ElementValues &elements, Precision precision) override;
  /// For the same elements as before, of which it reads only the matrices.
  void factorize_again(ElementValues &elements, Precision precision);
  Outcome solve(const double *load, double *x, const Goal &goal) override;

  std::size_t data_size() const override { return robin_map.size_of_all(); }
  void pass(const double *load, double *x, double *data) override;

  std::vector<std::complex<double>> spectrum() { return spectrum_of(robin_map); }

private:
  const Options options;
  const std::uint64_t n_fine;
  const LevelAnalysis analysis;
  const std::unique_ptr<const RobinTerm> robin;

  // The numbers. Each factorization writes them into the same memory.
  const std::unique_ptr<Condensation> interiors;
  BoundaryWeights weights;
  InterfaceBases bases;
  LocalProblems locals;
  /// Made anew for a saddle point, or if the number of an interface's constraints has changed.
  std::unique_ptr<ConstrainedProblem> problem;
  RobinMap robin_map;
  const std::unique_ptr<RobinIteration> iteration;
  BigVector<double> boundary;
  /// Half of what each side's own elements' load exceeds its neighbour's by.
  std::vector<double> load_excess;

  void announce(const char *phase) const;
  void factorize_subdomains(ElementValues &elements, Precision precision);
  void find_load_excess();
  /// Sets the map's f, and returns the energy of this rank's interiors.
  double condense(const double *load, double *x);
  /// Completes x from the map's w.
  void substitute(double *x);
};
} // namespace robindd::internal
