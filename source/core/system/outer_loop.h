#pragma once

#include "levels/linear_solver.h"

#include <robindd/element_solver.h>

namespace robindd::internal {
class ElementLoads;

inline bool inverts(const ElementSolver::Task task) {
  return task == ElementSolver::Task::inverse || task == ElementSolver::Task::transposed_inverse;
}

/// One solve, for owned entries. Those of a complex system are followed by their imaginary parts.
struct Job {
  /// Condensed, and without the lift. The solve may overwrite it.
  double *load;
  /// If given, x gets the constraints' values, and else zeros for them.
  const ElementLoads *loads;
  double *x;
  /// The solve starts from x, which is zero in the constrained rows, and not from zero.
  bool starts_from_x = false;
  bool is_transposed = false;
  /// If given, the load without a time step's last state.
  const BigVector<double> *sources = nullptr;
};

/// A solution that loose solves improve. All calls are collective.
class Refinement {
public:
  struct Correction {
    Outcome outcome;
    /// Its energy, and the largest change of a mixed problem's pressure.
    double energy = 0, move = 0;
  };

  /// What the true residual shows. The first four are energies.
  struct Assessment {
    /// What the tolerance is relative to.
    double energy = 0;
    /// The error that there is at least.
    double least_error = 0;
    /// The solution's energy by the diagonal alone, which is what rounding is relative to. 0 if
    /// unknown.
    double diagonal_energy = 0;

    /// The error that rounding causes in any case, where a pressure may dwarf the flow.
    double noise = 0;

    // For a mixed problem.
    /// The largest imbalance of an element over the inflow, and how much of that may be rounding.
    double imbalance = 0, imbalance_noise = 0;
    /// The largest pressure, and what a pass leaves of one that rounding hides, as in a sealed
    /// lens.
    double pressure = 0, hidden_pressure = 0;
    /// By how much each pass may move a pressure at random.
    double pressure_noise = 0;
  };

  virtual ~Refinement() = default;

  virtual void start(const Job &job) = 0;

  /// Whether the loose solver has this system's own matrix, so that it knows its own error. If not,
  /// rounding on the way there and back adds to it.
  virtual bool solves_own_matrix() const = 0;

  /// Whether a pass measures its residual as an energy, whichever method the levels have.
  virtual bool has_own_iteration() const { return false; }

  /// The share of a correction that factors in single precision are expected to cost, or 0 if there
  /// are none.
  virtual double loss() const { return 0; }
  /// Factors anew in double, and may take the solution back to its start.
  virtual void raise_precision(bool /*starts_again*/) {}

  /// Solves for the residual, and adds that to the solution.
  virtual Correction correct(const Goal &goal) = 0;
  /// Takes the residual anew, from the element matrices. It may come before the first correction
  /// if the solve starts from x.
  virtual Assessment assess() = 0;
  /// The Euclidean norm of that residual.
  virtual double residual_norm() const = 0;
  /// Completes the solution. If `is_wanted`, the report gets its error from rounding.
  virtual void finish(Report &report, bool is_wanted) = 0;

  /// What may make this system take many steps, if anything is known.
  virtual std::string why_slow() const { return ""; }
};

/// Gives a warning to `Options::warn`, or else to standard error.
void tell(const std::string &warning, const Options &options, MPI_Comm comm);

/// Refines until the one stopping rule says so, and completes the report. Throws NotConverged.
void run_outer_loop(Refinement &system, ElementSolver::Task task, bool starts_from_x,
                    const ElementSolver::Control &control, const Options &options, MPI_Comm comm,
                    Report &report);

/// What a solve within another is to gain.
struct InnerGoal : Goal {
  /// It ends when it has left this share of its solution, if it has not before.
  double best_gain = 0;
  /// What rounding loses may exceed the tolerance by this factor, and then goes unchecked.
  double slack = 1;
  /// If given, it makes what the tolerance is relative to from the solution's energy.
  std::function<double(double)> unit = {};
};

/// The same loop for a solve that has been started from zero. The solution is not completed, and
/// the outcome's energy is what its residual is relative to.
Outcome run_inner_loop(Refinement &system, const InnerGoal &goal, Options options);
} // namespace robindd::internal
