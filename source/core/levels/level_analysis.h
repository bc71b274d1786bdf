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
      : kind(pattern.empty_copy()), map(pattern, labels, edges_for(pattern, options)),
        plan(uses_klu(options) ? std::nullopt : std::make_optional<BatchPlan>(pattern, map)) {}

  /// The pattern without its elements.
  const ElementPattern kind;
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

  /// The published method and its iterations know only two sides. Edge elements are those with
  /// neither means nor a flux.
  static Edges edges_for(const ElementPattern &pattern, const Options &options) {
    const bool by_default = options.method == Method::gmres &&
                            options.robin_operator == RobinOperator::schur &&
                            options.constraints == Constraints::adaptive &&
                            options.constraint_form == ConstraintForm::basis;
    if (!by_default || pattern.dim != 3 || pattern.has_only_faces)
      return Edges::as_corners;
    if (pattern.columns.n_means > 0)
      return Edges::as_interfaces;
    return pattern.columns.has_flux ? Edges::as_corners : Edges::as_interfaces_and_rims;
  }
};
} // namespace robindd::internal
