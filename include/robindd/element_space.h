#pragma once

#include <robindd/options.h>

#include <vector>

namespace robindd {
/// What the unknowns of the element matrices stand for.
enum class SpaceKind {
  /// Anything whose sum is positive definite.
  general,
  /// Values of a continuous field, in H1.
  nodal,
  /// Fluxes through faces, in H(div).
  flux,
  /// Circulations along edges, in H(curl).
  edge,
  /// Pressures on faces, as hybridized and mimetic schemes have them.
  face_pressure
};

/// All that an ElementSolver is told of the space.
struct ROBINDD_EXPORT ElementSpace {
  SpaceKind kind = SpaceKind::general;
  unsigned int dim = 3;
  /// Of the field. The pressure counts as the component after them.
  unsigned int n_components = 1;
  /// The last so many unknowns of each element are a pressure that no other element has. With
  /// `flux` that is a mixed problem, and with `nodal` one like Stokes's.
  unsigned int n_pressures = 0;

  struct Unknown {
    unsigned int component = 0;
    /// Whether it is 1, and not 0, in its component's constant function.
    bool in_constant = true;
    /// Whether it belongs to the inside of a face. Only `nodal` with a pressure needs that.
    bool on_face = false;
  };
  /// The unknowns of an element that brings no layout of its own. If it is empty, the field's
  /// components take turns, and the first pressure is the constant one.
  std::vector<Unknown> layout = {};

  /// Beside a nodal field, the pressure is any that elements may share, as Taylor-Hood's. It may
  /// stand anywhere in the layout, and `n_pressures` is 0.
  bool shares_pressure = false;

  /// The unknown i of an element with n.
  Unknown unknown(const unsigned int i, const unsigned int n) const {
    if (!layout.empty())
      return layout[i];
    return i + n_pressures < n ? Unknown{i % n_components}
                               : Unknown{n_components, i + n_pressures == n};
  }

  bool has_pressure() const { return n_pressures > 0 || shares_pressure; }
  bool is_mixed() const { return kind == SpaceKind::flux && n_pressures > 0; }

  /// Refuses a description that contradicts itself, and choices that cannot work on it. Those are
  /// named as in the parameter file.
  void check(const Options &options) const;
};
} // namespace robindd
