#pragma once

#include <robindd/export.h>

#include <sstream>
#include <stdexcept>

namespace robindd {
/// Bad input or misuse. The message names the key, file or call, and the cause.
class ROBINDD_EXPORT InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Nothing holds a constant in a connected piece of the mesh, and the load there does not balance.
class ROBINDD_EXPORT NoSolution : public InputError {
public:
  NoSolution(const unsigned int component, const std::string &place, const double net)
      : InputError(message(component, place, net)), component(component), place(place), net(net) {}

  unsigned int component;
  /// The piece's centroid, or else one of its unknowns, as text.
  std::string place;
  /// The sum of the load, with what the boundary values add to it.
  double net;

private:
  static std::string message(const unsigned int component, const std::string &place,
                             const double net) {
    std::ostringstream text;
    text << "robindd: there is no solution: in the piece of the mesh around " << place
         << ", component " << component
         << " is fixed only up to a constant, so its load must sum to zero, and it sums to " << net;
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
  NotConverged(const unsigned int steps, const double residual)
      : std::runtime_error(message(steps, residual)), steps(steps), residual(residual) {}

  unsigned int steps;
  double residual;

private:
  static std::string message(const unsigned int steps, const double residual) {
    std::ostringstream text;
    text << "robindd: not converged: after " << steps << " steps the relative error may be "
         << residual;
    return text.str();
  }
};
} // namespace robindd
