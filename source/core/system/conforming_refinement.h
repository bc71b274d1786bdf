#pragma once

#include "decomposition/ties.h"
#include "system/outer_loop.h"
#include "system/rounding.h"

namespace robindd::internal {
/// One solve after another of a system that the levels have got as it is.
class ConformingRefinement : public Refinement {
public:
  /// All must outlive it, and may get new numbers between solves.
  struct Matrix {
    const ElementPattern &pattern;
    ElementValues &values;
    /// Those after them came from other ranks.
    std::size_t n_elements;
    /// For a pressure, that of its Schur complement, about, which is negative.
    const Accumulator &diagonal;
    const Ties &ties;
    const RoundingTest &rounding;
    SystemSolver &solver;
  };

  /// Collective.
  explicit ConformingRefinement(const Matrix &matrix);

  /// As `System::start()`.
  void start(double *new_load, const ElementLoads *new_loads, double *new_x);

  bool solves_own_matrix() const override { return true; }
  double loss() const override { return matrix.solver.loss(); }
  void raise_precision(bool starts_again) override;
  Correction correct(const Goal &goal) override;
  Assessment assess() override;
  void finish(Report &report, bool is_wanted) override;

private:
  const Matrix matrix;
  const Partitioner &layout;
  /// The matrix is at most this many times its diagonal.
  double largest_element = 1;

  // Of the present solve.
  const double *load = nullptr;
  const ElementLoads *loads = nullptr;
  double *x = nullptr;
  std::optional<Correction> first;
  /// With the constraints' values.
  double energy = 0;

  /// `work` is x with its ghosts, or a correction. As a rule one rank needs neither.
  BigVector<double> residual, work;

  void update_residual();
};
} // namespace robindd::internal
