#pragma once

#include "condensation/condensation.h"

#include <robindd/options.h>

#include <optional>

namespace robindd::internal {
/// All of a level that follows from the indices alone. It never changes, so any number of
/// factorizations can rest on it.
struct LevelAnalysis {
  /// `labels` gives each element's subdomain.
  LevelAnalysis(const ElementPattern &pattern, const std::vector<unsigned int> &labels,
                const Options &options)
      : space(pattern.space), map(pattern, labels, edges_for(space, options)),
        plan(uses_klu(options) ? std::nullopt : std::make_optional<BatchPlan>(pattern, map)) {}

  const SpaceTraits space;
  const SubdomainDoFMap map;
  /// For nested dissection. KLU makes its own.
  const std::optional<BatchPlan> plan;

  std::unique_ptr<Condensation> make_condensation() const {
    return plan ? make_dense_condensation(map, *plan) : make_sparse_condensation(map);
  }

private:
  static bool uses_klu(const Options &options) {
    return options.local_solver == LocalSolver::amesos ||
           (options.local_solver == LocalSolver::automatic &&
            options.robin_operator == RobinOperator::scalar);
  }

  static Edges edges_for(const SpaceTraits &space, const Options &options) {
    if (!is_default_method(options) || space.dim != 3)
      return Edges::as_corners;
    switch (space.kind) {
    case SpaceKind::flux:
    case SpaceKind::face_pressure:
      return Edges::as_corners;
    case SpaceKind::nodal:
      return Edges::as_interfaces;
    default:
      return Edges::as_interfaces_and_rims;
    }
  }
};
} // namespace robindd::internal
