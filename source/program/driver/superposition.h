#pragma once

#include <robindd/internal/text.h>
#include <robindd/solve_context.h>

namespace robindd::internal {
/// Solves for extra unknowns by adding the cells' response to each. It serves one set-up, and keeps
/// the responses while their couplings stay the same. All calls are collective.
class Superposition {
public:
  /// Applies the inverse of the cells' matrix to the load that is minus an unknown's coupling.
  using Respond = std::function<Report(const ExtraUnknown &, ParallelVector &response)>;

  Superposition(Respond respond, const MPI_Comm comm, Warn warn)
      : respond(std::move(respond)), comm(comm), warn(std::move(warn)) {}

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

  const Respond respond;
  const MPI_Comm comm;
  const Warn warn;
  std::vector<Response> responses;

  /// Each coupling's product with x.
  std::vector<double> products(const std::vector<ExtraUnknown> &unknowns,
                               const ParallelVector &x) const;
};
} // namespace robindd::internal
