#pragma once

#include "base/global_sums.h"
#include "shifted/mass_sum.h"

#include <complex>

namespace robindd::internal {
using Complex = std::complex<double>;

/// Vectors of owned entries that are real, or hold their real and then their imaginary parts.
struct Vectors {
  std::size_t n;
  unsigned int n_parts;
  MPI_Comm comm;

  std::size_t size() const { return n * n_parts; }
  /// These two are collective. The first is not initialized, and the second conjugates a.
  BigVector<double> make() const;
  Complex dot(const double *a, const double *b) const;

  void clear(double *x) const;
  void copy(double *to, const double *from) const;
  /// For real vectors, the factor's imaginary part is rounding.
  void add(double *to, Complex factor, const double *from) const;
  void scale(double *x, double factor) const;
};

/// The matrix A + iM, for which the levels have got A + M + W. Calls are collective.
class ShiftedMatrix {
public:
  /// All must outlive it. Without M the vectors are real, and without M and W this is the sum.
  ShiftedMatrix(SymmetricSum &sum, MassSum *imaginary, MassSum *gauge);

  SymmetricSum &sum;
  const Vectors vectors;

  /// Takes the product with x from r.
  void subtract_product(const double *x, double *r);
  /// That of x in W. It overwrites a vector.
  double energy_in_gauge(const double *x, double *room);
  /// Adds the effect of the constraints' values to a load.
  void add_lift(const ElementLoads *loads, double *load);

  /// Sets the residual of x for a load with that lift, and says what it shows.
  Refinement::Assessment assess(const double *load, const double *x, double *residual);

private:
  MassSum *const imaginary, *const gauge;
  /// As the last lift has them, for A + M: the load, if any, and the values' own energy.
  BigVector<double> lift;
  double lift_energy = 0;
  BigVector<double> work;
};
} // namespace robindd::internal
