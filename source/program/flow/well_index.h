#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// A bore is too wide if the logarithm of its cell's radius over its own is less.
constexpr double least_well_resistance = 0.05;

/// The map that makes the rock isotropic and keeps areas across a well, in the frame of that.
struct Isotropy {
  Isotropy(const Triad &tensor, const Triad &frame);

  double permeability;
  Triad map = {};
  /// The bore becomes an ellipse, which acts as the circle of its mean radius.
  double bore_factor;
};

/// A cell that holds a line source has the pressure of some radius around the line. That radius
/// depends on the element and on the cells nearby, so it is found by solving on them, with the
/// exact radial pressure all round. The rock is isotropic, and the line vertical through the
/// origin.

/// For a patch of simplices, of which cell c holds the length `lengths[c]` of the line. Its
/// permeabilities vary with the height alone.
template <int dim>
std::vector<double> equivalent_radii(const MeshData &patch, const std::vector<double> &lengths,
                                     const std::vector<double> &permeabilities,
                                     unsigned int degree);

/// For the two-point scheme on rectangles with these sides.
inline double peaceman_radius(const double a, const double b) {
  return 0.14 * std::hypot(a, b);
}

/// For the consistent scheme on a lattice of parallelograms. Those of about one shape share a
/// solve.
class LatticeRadii {
public:
  explicit LatticeRadii(const unsigned int degree) : degree(degree) {}

  /// By the level edges.
  double operator()(const Coordinates &a, const Coordinates &b);

private:
  const unsigned int degree;
  /// By the edges' ratio and angle, rounded: the radius over Peaceman's.
  std::map<std::pair<long, long>, double> known;
};
} // namespace robindd::internal
