#pragma once

#include <robindd/internal/text.h>
#include <robindd/solve_context.h>

namespace robindd::internal {
/// Solves for extra unknowns by adding the cells' response to each. It serves one set-up, and keeps
/// the responses while their couplings stay the same. All calls are collective.
template <int dim>
class Superposition {
public:
  Superposition(const Solver<dim> &solver, const dealii::AffineConstraints<double> &constraints,
                const MPI_Comm comm, Warn warn)
      : solver(solver), constraints(constraints), comm(comm), warn(std::move(warn)) {}

  /// As `SolveContext::solve_extra()`.
  std::vector<double> solve(const std::vector<ExtraUnknown> &unknowns, ParallelVector &solution);

  bool was_used() const { return !responses.empty(); }

private:
  struct Response {
    decltype(ExtraUnknown::coupling) coupling;
    /// To the value 1.
    ParallelVector solution;
    double error = 0;
  };

  const Solver<dim> &solver;
  const dealii::AffineConstraints<double> &constraints;
  const MPI_Comm comm;
  const Warn warn;
  std::vector<Response> responses;

  ParallelVector respond(const ExtraUnknown &unknown, const ParallelVector &like) const;
  /// Each coupling's product with x.
  std::vector<double> products(const std::vector<ExtraUnknown> &unknowns,
                               const ParallelVector &x) const;
};
} // namespace robindd::internal
