#pragma once

#include "base/arena.h"
#include "base/precision.h"
#include "dense/small_matrix.h"

#include <tuple>

namespace robindd::internal {
/// A subdomain's Robin problem K with its leading unknowns E eliminated and the others, P, left to
/// the coarse problem. It keeps the Cholesky factor of K_EE and the coupling
/// Phi = K_PE inverse(K_EE), so that the factor comes from memory once in a step.
class LocalProblem {
public:
  /// Each of the two halves of a solve streams through one of these.
  struct Memory {
    Arena factors, couplings;
  };

  /// The rows that a matrix needs beyond its own.
  static constexpr std::size_t spare_rows = n_lanes;

  /// Takes its memory. It cannot solve yet.
  LocalProblem(std::size_t n_eliminated, std::size_t n_coarse, Precision precision, Memory &memory);

  std::size_t n_eliminated = 0, n_coarse = 0;

  /// Overwrites the lower triangle k, and writes the packed coarse matrix.
  void factorize(Block k, double *coarse_matrix) const;

  using Scratch = std::tuple<BigVector<float>, BigVector<double>>;

  /// Sets w_E = inverse(K_EE) load_E and w_P = 0, both less the load if asked, and writes the
  /// subdomain's coarse load. The arithmetic has the precision of the factors.
  template <typename Real>
  void begin_solve(const Real *load, Real *w, bool less_load, double *coarse_load,
                   Scratch &scratch) const;
  /// Adds the part of the coarse solution to w, and overwrites that solution.
  template <typename Real>
  void end_solve(double *coarse_solution, Real *w, Scratch &scratch) const;

private:
  Precision precision = Precision::full;
  char *tiles = nullptr;
  /// Of the rows of Phi, whose sizes may lie beyond a float's. The rows follow.
  double *scales = nullptr;

  template <typename Work>
  void with_arrays(const Work &work) const;
};
} // namespace robindd::internal
