#pragma once

#include "levels/system_solver.h"
#include "mixed/hybridization.h"
#include "mixed/lenses.h"
#include "system/outer_loop.h"

namespace robindd::internal {
/// Corrects the solution of a mixed problem through its multipliers. The boundary's pressures alone
/// may carry far more energy than the flow, so errors are relative to the flow's. All calls are
/// collective.
class MixedSolver : public Refinement {
public:
  MixedSolver(const MixedCells &cells, const TornFluxes &torn, ElementPattern &pattern,
              std::vector<unsigned int> labels, const Options &options,
              const RobinParameters &parameters);

  /// `ties` must live until the next call. `upset` is as in ElementValues.
  void factorize(const Ties &ties, std::vector<unsigned int> upset);

  void start(const Job &job) override;

  bool solves_own_matrix() const override { return false; }
  double loss() const override { return solver.loss(); }
  void raise_precision(bool starts_again) override;
  Correction correct(const Goal &goal) override;
  Assessment assess() override;
  double residual_norm() const override;
  void finish(Report &report, bool is_wanted) override;

  SystemSolver &multipliers() { return solver; }

private:
  using Flow = Hybridization::Flow;

  const MixedCells &cells;
  const TornFluxes &torn;
  const Partitioner &partitioner;
  const Columns columns;
  Hybridization hybridization;
  ElementValues elements;
  SystemSolver solver;
  const Ties *ties = nullptr;
  BigVector<double> solution, residual, reduced, lambda;
  /// What a pass leaves of a pressure that rounding hides, as in a sealed lens.
  double hidden_pressure = 0;

  /// The multipliers' solver holds each lens by a spring. A mode is the response to raising one
  /// spring's end, and the modes' combination makes all of them slack. They are orthonormal in the
  /// energy.
  Lenses lenses;
  std::vector<BigVector<double>> modes;

  // Of the present solve.
  const double *load = nullptr;
  double constants = 0;
  double *x = nullptr;
  Flow flow = {};
  /// By how much the rounding of the flow within a lens may move its level.
  double level_noise = 0;

  /// The multipliers' elements.
  void form();
  void start_from_zero();
  void update_residual();
  /// Whether the flow is no more than rounding.
  bool is_at_rest() const { return flow.energy <= 16 * flow.noise; }
  double inflow() const { return std::max(flow.gross / 2, 1e-3 * flow.through); }
  /// Makes the solution the pressure 1 in these cells, and takes its residual without a load.
  void start_from_constant(const std::function<bool(std::size_t)> &is_raised);
  /// Adds the response to the residual, with the lenses held.
  Correction solve_held(const Goal &goal);
  void find_modes();
  /// Sets `level_noise`, and adds its energy to the flow's noise.
  void weigh_level_noise();
  void probe_rounding();
};
} // namespace robindd::internal
