#pragma once

#include "../cell_system.h"

#include <mpi.h>

#include <memory>
#include <string>
#include <vector>

namespace benchmark {
/// A solver to compare against. Construction forms its matrices, which it is not charged for;
/// setup() and solve() are to be timed. Every call is collective.
class Peer {
public:
  static constexpr unsigned int max_steps = 100;

  virtual ~Peer() = default;

  /// Builds the preconditioner or the factors. Call it once, before solve().
  virtual void setup() = 0;

  /// Iterates from zero until the peer's own residual has dropped by `tolerance` in the l2 norm,
  /// and returns the steps. May be repeated. Throws std::runtime_error on a breakdown or after
  /// too many steps.
  virtual unsigned int solve(double tolerance) = 0;

  /// All unknowns of the last solve, on every rank.
  virtual std::vector<double> solution() = 0;
};

/// Returns nullptr if the peer does not apply to `system`, which must outlive it.
/// Throws std::invalid_argument for an unknown name.
std::unique_ptr<Peer> make_peer(const std::string &name, const CellSystem &system, MPI_Comm comm);
} // namespace benchmark
