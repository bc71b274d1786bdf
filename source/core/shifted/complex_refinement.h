#pragma once

#include "shifted/shifted_refinement.h"

#include <Eigen/Core>

namespace robindd::internal {
/// Solves for A + iM, where the levels have got A + M and that is definite.
///
/// Each step solves loosely for one real part of the residual. The solution is the Galerkin one
/// among all complex combinations of those real vectors, which is within a factor of 1.4 of the
/// best. So the steps are bounded for any M, and one solve a step gains what two do in PRESB.
class ComplexRefinement : public ShiftedRefinement {
public:
  /// All must outlive it. Collective.
  ComplexRefinement(SymmetricSum &sum, MassSum &imaginary, const Ties &ties, double weak_rounding);

  Correction correct(const Goal &goal) override;

private:
  /// A real vector, and minus its products with A + M, and with M in the rows that has.
  struct Direction {
    BigVector<float> vector;
    BigVector<double> force, imaginary_force;
  };
  MassSum &imaginary;
  const Vectors real;
  std::vector<unsigned int> imaginary_rows;
  std::vector<Direction> directions;
  BigVector<double> work, product;
  /// The vectors are kept in this unit, which floats can hold.
  double unit = 1;

  // Of the present cycle.
  /// In the directions: A + M, M, and the correction.
  Eigen::MatrixXd whole, of_imaginary;
  Eigen::VectorXcd coefficients;

  /// The phase in which the residual is largest.
  Complex main_phase() const;
  /// Adds a direction for the residual's part in this phase, and returns the energy of that part.
  double add_direction(Complex phase, double tolerance);
  /// After a new one, which is still in `work`.
  void update_residual();
  /// Adds the correction to x, and returns its energy.
  double end_cycle();
  double energy() const;
};
} // namespace robindd::internal
