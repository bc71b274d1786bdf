#pragma once

#include "shifted/mass_sum.h"

namespace robindd::internal {
/// Edge elements without a mass term leave gradients free. This finds them, and gives the levels a
/// small mass matrix W in each. A solution is made orthogonal to the kernel in W, and W times a
/// part of the kernel is removed from a load.
class Gauge {
public:
  Gauge(const Setting &setting, SymmetricSum &sum)
      : mass(setting, sum), setting(setting), sum(sum) {}

  MassSum mass;
  /// How far rounding moves the kernel's eigenvalues in the preconditioned matrix.
  double rounding = 0;
  /// The same share for gradients that the weakest mass term holds.
  double weak_rounding = 0;

  void open_round();
  /// Takes an element with the entries that the levels have got. Returns whether it is singular.
  bool add(const ElementTerms &terms, const ElementMatrix &element, const double *entries);
  /// Before the factorization: adds W to the sum. Returns whether there is any. Collective.
  bool shift();

  /// About the square of a load's norm in L2: where only singular elements are, and elsewhere.
  /// Collective.
  struct Squares {
    double free, held;
  };
  Squares squares_of(const double *load) const;

private:
  const Setting &setting;
  SymmetricSum &sum;
  /// By element of `mass`: about alpha over the square of its least width.
  std::vector<double> stiffnesses;
  /// One over the diagonal of W, or 0 beside a regular element.
  BigVector<double> inverse_diagonal;
  /// It stands in for those.
  double mean_diagonal = 1;

  // Of this rank's elements with a mass matrix.
  double volume = 0, least_alpha = HUGE_VAL;
  /// Of the regular ones. Where a pivot sets a record, the mass term's factor is found.
  Pivot least_pivot = {};
  double least_beta = HUGE_VAL;

  std::vector<double> work, gram;

  /// Sets `gram`, and returns its trace and the volume.
  std::pair<double, double> ask_for_mass(const ElementMatrix &element);
  /// With that `gram`: about the most that a field's energy by the diagonal alone, which rounding
  /// is relative to, exceeds its mass. On a flat simplex that is far above the ratio of the traces.
  double stiffness_of(const double *entries, std::size_t n);
  /// For an element whose pivots are more than rounding. False if they only seem so.
  bool note_regular(const ElementMatrix &element, const double *entries, const Pivot &pivot);
  double choose_factor(double mean_stiffness);
  void invert_diagonal(Accumulator diagonal);
};
} // namespace robindd::internal
