#pragma once

#include "shifted/gauge.h"
#include "shifted/kernel_split.h"
#include "shifted/shifted_refinement.h"

namespace robindd::internal {
/// Solves for a matrix that leaves gradients free. It removes the load's part in the kernel, and
/// gives the solution none.
class SingularRefinement : public ShiftedRefinement {
public:
  /// The solves for the levels' matrix, and for a complex system its imaginary part and the solves
  /// for it with W. All must outlive the object.
  struct Regular {
    Refinement &real;
    MassSum *imaginary;
    Refinement *complex;
  };
  SingularRefinement(SymmetricSum &sum, Gauge &gauge, const Regular &regular, const Ties &ties,
                     const Options &options);

  void start(const Job &given) override;
  Correction correct(const Goal &goal) override;
  void finish(Report &report, bool is_wanted) override;
  std::string why_slow() const override;

private:
  Gauge &gauge;
  const bool keeps_kernel;
  /// A + M, which has the same kernel.
  ShiftedMatrix real_matrix;
  const Vectors real;
  KernelSplit real_split;
  std::optional<KernelSplit> complex_split;
  /// A part p of the kernel that a load has had, and W p. A current that only changes its strength
  /// has it again.
  BigVector<double> known_kernel, known_removed;
  /// Of the largest load among the solves that have started from each other.
  double largest_square = 0;

  // Of the present solve.
  BigVector<double> removed, work;
  double load_square = 0, kernel_energy = 0, noise = 0;
  bool is_first_pass = true;

  /// Takes a multiple of a vector from one part of the load and the residual.
  void remove(unsigned int part, double factor, const double *vector);
  void remove_known(unsigned int part);
  /// Removes the kernel's part that the last real split has found.
  void remove_found(unsigned int part);
  /// Sets `work` to W times a part of the solution. False if that needs no other gauge.
  bool weigh(unsigned int part);
};
} // namespace robindd::internal
