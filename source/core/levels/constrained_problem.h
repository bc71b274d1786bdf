#pragma once

#include "decomposition/interface_exchange.h"
#include "levels/coarse_space.h"
#include "levels/linear_solver.h"

namespace robindd::internal {
/// Step 1 of the method, U: the Robin problems of all subdomains, coupled by the constraints.
/// Its vectors are in the interface bases. Robin data live on the entries that have a partner in
/// `exchange`, and are zero on the others.
class ConstrainedProblem {
public:
  /// It holds for all numbers that give each interface as many constraints as `bases` has now.
  ConstrainedProblem(const LevelAnalysis &level, const InterfaceBases &bases,
                     const Options &options, std::uint64_t n_fine);

  /// The local problems take the place of the Schur complements, unless multipliers enlarge them.
  void factorize(const BoundaryWeights &weights, SchurComplements &schur);

  std::size_t size() const { return exchange.size(); }
  MPI_Comm comm() const { return exchange.pattern().comm; }

  struct Request {
    /// For a further level, if any.
    double tolerance;
    /// Allows the local solves an error of about 1e-7.
    bool rough = false;
    /// Asks for w - load in place of w.
    bool less_load = false;
  };

  /// Solves for the sum of the subdomains' loads. False if a further level did not converge.
  bool solve(const double *load, double *w, const Request &request);

  InterfaceExchange exchange;
  Statistics statistics;

private:
  const LevelAnalysis &level;
  const InterfaceBases &bases;
  const Options &options;
  const std::uint64_t n_fine;
  ElementPattern coarse;
  ElementValues coarse_values;
  BigVector<double> storage;
  std::vector<LocalProblem> locals;
  std::unique_ptr<LinearSolver> coarse_solver;
  /// For each coarse entry of each subdomain: its place in a vector, and its coarse unknown.
  std::vector<std::pair<unsigned int, unsigned int>> coarse_entries;
  std::vector<double> coarse_load, coarse_solution;
};
} // namespace robindd::internal
