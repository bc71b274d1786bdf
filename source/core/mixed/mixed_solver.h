#pragma once

#include "levels/system_solver.h"
#include "mixed/hybridization.h"

namespace robindd::internal {
/// Solves a mixed problem through its multipliers, and refines against its own residual. The
/// boundary's pressures alone may carry far more energy than the flow, so a first pass finds the
/// flow's, and the tolerance is relative to that. All calls are collective.
class MixedSolver {
public:
  MixedSolver(const MixedCells &cells, const TornFluxes &torn, ElementPattern pattern,
              std::vector<unsigned int> labels, const Options &options,
              const RobinParameters &parameters);

  /// `ties` must live until the next call.
  void factorize(const Ties &ties);

  /// For owned entries. `load` is condensed. x gets this multiple of the ties' constants.
  Outcome solve(const double *load, double constants, double *x, const Goal &goal, Report &report);

  SystemSolver &multipliers() { return solver; }

private:
  using Flow = Hybridization::Flow;

  const MixedCells &cells;
  const TornFluxes &torn;
  const Partitioner &partitioner;
  const Columns columns;
  /// Whether the inner residuals measure an energy, so that passes can share the work.
  const bool measures_energy;
  Hybridization hybridization;
  ElementValues elements;
  SystemSolver solver;
  const Ties *ties = nullptr;
  BigVector<double> solution, residual, reduced, lambda;
  /// What a pass leaves of a pressure that rounding hides, as in a sealed lens.
  double hidden_pressure = 0;

  struct Pass {
    Outcome outcome;
    /// Of the correction: the energy, and the largest change of a pressure.
    double energy, move;
  };
  Pass correct(const Goal &goal);
  Flow update_residual(const double *load, double constants);
  void probe_rounding();
};
} // namespace robindd::internal
