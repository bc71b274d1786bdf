#pragma once

#include "decomposition/element_system.h"

#include <robindd/element_solver.h>

namespace robindd::internal {
using Details = ElementSolver::Details;
using InterfaceIntegrals = ElementSolver::InterfaceIntegrals;

/// What all parts of an ElementSolver know of the problem.
struct Setting {
  const Options options;
  const MPI_Comm comm;
  const Offsets offsets;
  const Index first = offsets[ranks::mine(comm)];
  const unsigned int n_owned = offsets[ranks::mine(comm) + 1] - first;

  ElementSpace space = {};
  /// About how many elements will come, or 0.
  std::size_t n_expected = 0;
  /// May be empty.
  InterfaceIntegrals::Function integrate = {};

  bool owns(const Index index) const { return index - first < n_owned; }

  /// Whether the matrix may leave a constant free.
  bool may_float() const { return SpaceTraits{space.kind}.may_float() || space.has_pressure(); }
};
} // namespace robindd::internal
