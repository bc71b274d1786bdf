#pragma once

#include "dense/local_problem.h"
#include "interfaces/robin_matrix.h"

namespace robindd::internal {
/// The Robin problems of a rank's subdomains. They lie in memory in the order of a vector in the
/// interface bases, so that a step reads all of it in one stream.
class LocalProblems {
public:
  LocalProblems(const SubdomainDoFMap &map, const InterfaceBases &bases)
      : bases(bases), matrices([&] { return RobinMatrix(map, bases); }) {}

  /// Makes room for those of new numbers.
  void clear(Precision new_precision);
  /// Factors the problems of subdomains whose bases are complete, and releases their Schur
  /// complements.
  void add(const std::vector<unsigned int> &subdomains, SchurComplements &schur);
  /// Once all have been added.
  void move_coarse_matrices(ElementValues &coarse);

  /// The two halves of a solve, before and after the coarse problem's. `coarse_parts` has an entry
  /// for each of `coarse.dofs`: the subdomains' coarse loads, and then the coarse solution.
  template <typename Real>
  void begin_solve(const Real *load, Real *w, bool less_load, const ElementPattern &coarse,
                   double *coarse_parts) const;
  template <typename Real>
  void end_solve(const ElementPattern &coarse, double *coarse_parts, Real *w) const;

  Precision precision = Precision::full;
  std::size_t bytes() const { return memory.factors.bytes() + memory.couplings.bytes(); }
  double flops = 0;

private:
  struct Local {
    LocalProblem problem;
    unsigned int subdomain;
    /// In a vector.
    std::size_t start;
    double *coarse_matrix;
  };

  const InterfaceBases &bases;
  LocalProblem::Memory memory;
  Arena coarse_matrices;
  std::vector<Local> locals;
  tbb::enumerable_thread_specific<RobinMatrix> matrices;

  template <typename Work>
  void for_all(const Work &work) const;
};
} // namespace robindd::internal
