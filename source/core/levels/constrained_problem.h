#pragma once

#include "decomposition/interface_exchange.h"
#include "levels/coarse_space.h"
#include "levels/linear_solver.h"
#include "levels/local_problems.h"

namespace robindd::internal {
/// The Robin problems of all subdomains, coupled by the constraints.
/// Its vectors are in the interface bases. Robin data live on the entries that have a partner in
/// `exchange`, and are zero on the others.
class ConstrainedProblem {
public:
  /// It holds for all numbers that give each interface as many constraints as `bases` has now.
  ConstrainedProblem(const LevelAnalysis &level, const InterfaceBases &bases, LocalProblems &locals,
                     const Options &options, std::uint64_t n_fine);

  /// Factors the coarse problem of the local problems as they are now.
  void factorize(const BoundaryWeights &weights);

  std::size_t size() const { return exchange.size(); }
  /// The entries of the further levels' Robin data on this rank.
  std::size_t further_size() const { return further_data.size(); }
  MPI_Comm comm() const { return exchange.pattern().comm; }
  Precision precision() const { return locals.precision; }
  /// As `LinearSolver::loss`.
  double loss() const { return coarse_solver ? coarse_solver->loss : 0; }

  /// How further levels take part, if there are any. With a tolerance, they iterate to it. Without,
  /// they make one pass from their `data`, and write the next.
  template <typename Real>
  struct Further {
    std::optional<double> tolerance;
    const Real *data = nullptr;
    Real *next_data = nullptr;
  };

  /// Solves for the sum of the subdomains' loads; with `less_load`, w - load comes in place of w.
  /// False if further levels missed their tolerance.
  template <typename Real>
  bool solve(const Real *load, Real *w, const Further<Real> &further, bool less_load = false);

  InterfaceExchange exchange;
  Statistics statistics;

private:
  const LevelAnalysis &level;
  const InterfaceBases &bases;
  LocalProblems &locals;
  const Options &options;
  const std::uint64_t n_fine;
  ElementPattern coarse;
  ElementValues coarse_values;
  std::unique_ptr<LinearSolver> coarse_solver;
  std::vector<double> coarse_parts, coarse_load, coarse_solution;
  BigVector<double> further_data;

  template <typename Real>
  bool solve_coarse(const Further<Real> &further);
};
} // namespace robindd::internal
