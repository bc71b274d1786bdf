#pragma once

#include "shifted/shifted_matrix.h"

#include <Eigen/Core>

namespace robindd::internal {
/// For a singular A and a regular P = A + W, splits a load into A u + W p, with p in the kernel
/// and u orthogonal to it in W. Calls are collective.
///
/// It is Arnoldi's method on A P^-1, whose eigenvalues are 0 and about 1. So it takes three solves
/// with P as a rule, each closer than its share of u and p needs to be. The relation between the
/// vectors holds however loose the solves are.
class KernelSplit {
public:
  /// `regular` solves for P. `rounding` is how far that moves the eigenvalues. The others must
  /// outlive it.
  KernelSplit(ShiftedMatrix &matrix, Refinement &regular, const Options &options, double rounding);

  /// What must be accurate: u and p; of u only the curl, for a load without a p; or p alone.
  enum class Purpose { both, curl, kernel };
  Outcome run(const double *load, const Goal &goal, Purpose purpose);

  // Add these multiples of the last run's results to a vector.
  void add_range(double *x) const { add(x, 1, responses, range); }
  void add_kernel(double *x, const double factor) const { add(x, factor, responses, kernel); }
  /// W p.
  void add_removed(double *load, const double factor) const { add(load, factor, loads, kernel); }
  /// That of p, in P.
  double kernel_energy() const { return kernel.squaredNorm(); }

private:
  using Basis = std::vector<BigVector<double>>;
  ShiftedMatrix &matrix;
  const Vectors vectors;
  Refinement &regular;
  const Options &options;
  const double rounding;

  /// Each response is P^-1 times its load, and has the energy 1.
  Basis loads, responses;
  /// The products of the responses with the loads; and A times the responses, in the loads.
  Eigen::MatrixXcd gram, hessenberg;
  /// Of u and p.
  Eigen::VectorXcd range, kernel;
  /// The least eigenvalue that is not the kernel's, about.
  double softest = 1;
  /// Of the first response's energy, that in W.
  std::optional<double> gauge_share;

  void add(double *x, double factor, const Basis &basis, const Eigen::VectorXcd &factors) const;
  double *room_for_load(unsigned int k);
  /// What the first solve's tolerance is relative to, from its response's energy in P.
  double first_unit(double energy);
  /// Scales the vectors k, and makes the next load.
  void extend(unsigned int k, double norm);
  /// Sets u and p from so many vectors, and returns the energy of u.
  double project(unsigned int m, double load_norm);
};
} // namespace robindd::internal
