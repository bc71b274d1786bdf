#pragma once

#include "base/packed.h"
#include "dense/small_matrix.h"

namespace robindd::internal {
/// A subdomain's Robin problem K with its leading unknowns E eliminated and the others, P, left to
/// the coarse problem. It keeps H = inverse(K_EE) and Phi = K_PE H, so that a step reads H once;
/// a Cholesky factor would be read before the coarse solve and again after it.
class LocalProblem {
public:
  /// The doubles that a problem with n unknowns may need.
  static std::size_t capacity(const std::size_t n) {
    return (packed_size(n) + 2 * n + n_lanes - 1) / n_lanes * n_lanes;
  }

  LocalProblem() = default;
  /// Overwrites the lower triangle k, fills `storage`, and writes the packed coarse matrix.
  LocalProblem(Block k, std::size_t n_eliminated, double *storage, double *coarse_matrix,
               Workspace &scratch);

  std::size_t n_eliminated = 0, n_coarse = 0;

  /// Sets w_E = H load_E, and w_P to the subdomain's coarse load.
  /// If `rough`, H is taken to single precision, which halves what is read.
  void begin_solve(const double *load, double *w, bool rough) const;
  /// Completes w_E, given the coarse solution in w_P.
  void end_solve(double *w) const;
  /// Starts to fetch what `end_solve()` reads, which is too short for the processor to foresee.
  void prefetch_coupling() const;

private:
  /// H in square tiles of a vector's width, as floats; what those leave, as floats again; the rows
  /// of H that fill no tile; and Phi by rows.
  const double *inverse = nullptr, *coupling = nullptr;
};
} // namespace robindd::internal
