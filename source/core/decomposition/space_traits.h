#pragma once

#include <robindd/element_space.h>

namespace robindd::internal {
/// What every level knows of the space that the finest was told.
struct SpaceTraits {
  SpaceKind kind = SpaceKind::general;
  unsigned int dim = 3, n_components = 1;
  /// It has pressures, and so its unknowns have roles.
  bool is_saddle_point = false;
  /// Its unknowns are the primal functions of the level before.
  bool is_coarse = false;

  /// The flux through an interface is always a constraint.
  bool has_flux() const { return kind == SpaceKind::flux || is_saddle_point; }
  /// A subdomain's matrix may be singular, because a constant costs nothing.
  bool may_float() const { return kind != SpaceKind::flux && kind != SpaceKind::edge; }
  unsigned int n_constants() const { return may_float() ? n_components : 0; }
  /// Whether one search for constraints serves for others with about the same coefficients. Among
  /// coarse edges the gradients depend on the numbers, and a function that nearly is one is stiff.
  bool may_reuse_searches() const { return !(is_coarse && kind == SpaceKind::edge && dim == 3); }
};

/// Any other choice is a variant of the published method, which knows only two sides.
inline bool is_default_method(const Options &options) {
  return options.method == Method::gmres && options.robin_operator == RobinOperator::schur &&
         options.constraints == Constraints::adaptive &&
         options.constraint_form == ConstraintForm::basis;
}

/// Whether the length of the Robin residual is near the error's energy norm.
inline bool measures_energy(const Options &options) {
  return options.method != Method::direct && options.robin_operator == RobinOperator::schur &&
         options.constraints != Constraints::none;
}
} // namespace robindd::internal
