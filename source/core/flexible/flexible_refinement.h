#pragma once

#include "decomposition/ties.h"
#include "flexible/pressure_block.h"
#include "iteration/gmres.h"

namespace robindd::internal {
/// One solve after another of a system that the levels' matrix only resembles, by flexible GMRES.
/// Its steps are the ones that count. The error's energy is that of the preconditioned residual.
class FlexibleRefinement : public Refinement {
public:
  /// The sum of these, which must outlive the object.
  struct Matrix {
    SymmetricSum &field;
    BlockSum &rest;
    /// May be null.
    PressureBlock *pressure;
    bool is_symmetric;
  };

  /// Collective.
  FlexibleRefinement(const Matrix &matrix, const Ties &ties);

  void subtract_product(const double *x, double *r, bool is_transposed);

  /// Whether conjugate gradients find no direction of negative energy. For a symmetric matrix.
  bool is_positive_definite();

  void start(const Job &given) override;

  bool has_own_iteration() const override { return true; }
  bool solves_own_matrix() const override { return true; }
  Correction correct(const Goal &goal) override;
  Assessment assess() override { return now; }
  double residual_norm() const override;
  void finish(Report &report, bool is_wanted) override;
  std::string why_slow() const override;

private:
  const Matrix matrix;
  const Ties &ties;
  const std::size_t n;
  const MPI_Comm comm;
  /// The root of each row's diagonal entry, and one over that; 0 where there is no unknown.
  BigVector<double> scales, inverse_scales;
  Gmres<double> gmres;
  /// What the preconditioner has made of each vector of the basis, times the scales.
  std::vector<BigVector<float>> directions;

  // Of the present solve.
  Job job = {};
  bool is_first_pass = true;
  /// Of the last vector that was measured.
  Assessment now;
  BigVector<double> residual, improvement;

  BigVector<double> trial, scaled, load, pressure;

  /// Returns the energy of z.
  double precondition(const double *r, double *z, double tolerance);
  /// Sets `residual`, the `improvement` that the preconditioner makes of it, and `now`. Null is 0.
  void measure(const double *x);
  /// Sets `scaled` from the residual, and returns its norm.
  double scale_residual();
  /// Step k of a cycle whose residual had this norm. Returns the energy that v calls for.
  double step(unsigned int k, double norm, const double *v, double *out);
  /// Sets `trial` to x with the cycle's correction so far.
  void combine();
  /// Adds the improvement as it is, if the residual hides it, as a load on a stiff body does. GMRES
  /// would refuse that step until it had made up for the divergence that comes with it.
  bool take_plain_step();
  void cycle(const Goal &goal, const std::function<double()> &unit, Outcome &outcome);
};
} // namespace robindd::internal
