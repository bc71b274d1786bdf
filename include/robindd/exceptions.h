#pragma once

#include <robindd/export.h>

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace robindd {
/// Bad input or misuse. The message names the key, file or call, and the cause.
class ROBINDD_EXPORT InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Nothing holds a constant or a rigid motion in a connected piece of the mesh, and the load there
/// does not balance. Or nothing holds gradients, and the load has a divergence.
class ROBINDD_EXPORT NoSolution : public InputError {
public:
  NoSolution(const unsigned int component, const std::string &place, const double net)
      : InputError(message(component, place, net)), component(component), place(place), net(net) {}

  /// In place of a component: a rotation, or a translation along no axis.
  static constexpr unsigned int rigid_motion = -1;
  /// Likewise. Then `net` is their share of the load, and there is no place.
  static constexpr unsigned int gradients = -2;

  unsigned int component;
  /// The piece's centroid, or else one of its unknowns, as text.
  std::string place;
  /// The sum of the load, with what the boundary values add to it.
  double net;

private:
  static std::string message(const unsigned int component, const std::string &place,
                             const double net) {
    std::ostringstream text;
    if (component == gradients) {
      text << "robindd: there is no solution: " << std::lround(100 * net)
           << "% of the load is a gradient where no mass term holds one, so it has a divergence";
      return text.str();
    }
    text << "robindd: there is no solution: in the piece of the mesh around " << place;
    if (component == rigid_motion)
      text << ", nothing holds a rigid rotation or translation, so the load's net torque or force "
              "must be zero, and it is ";
    else
      text << ", component " << component
           << " is fixed only up to a constant, so its load must sum to zero, and it sums to ";
    text << net;
    return text.str();
  }
};

/// A factorization met a pivot of the wrong sign: the matrix is indefinite or singular.
class ROBINDD_EXPORT Breakdown : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// An ElementSolver ran out of steps or stalled, or rounding may leave an error above 1%.
class ROBINDD_EXPORT NotConverged : public std::runtime_error {
public:
  NotConverged(const unsigned int steps, const double residual, const std::string &cause = "")
      : std::runtime_error(message(steps, residual, cause)), steps(steps), residual(residual),
        cause(cause) {}

  unsigned int steps;
  double residual;
  std::string cause;

private:
  static std::string message(const unsigned int steps, const double residual,
                             const std::string &cause) {
    std::ostringstream text;
    text << "robindd: not converged: after " << steps << " steps the error may be " << residual
         << (cause.empty() ? "" : ": ") << cause;
    return text.str();
  }
};
} // namespace robindd
