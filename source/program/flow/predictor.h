#pragma once

#include "flow/storage.h"

#include <deque>

namespace robindd::internal {
/// Guesses a stage's solution, to spare the solver steps. Between stages with the same data, the
/// change of the solution solves the problem without data. The guess adds to the last solution the
/// Galerkin combination of the latest such changes. All calls are collective.
class Predictor {
public:
  /// Both must outlive it.
  Predictor(const FlowCells &cells, const Storage &storage) : cells(cells), storage(storage) {}

  /// The next stage has other data than the last.
  void interrupt() { is_interrupted = true; }

  /// `solution` comes as the last stage has left it.
  void predict(const Storage::State &carried, ParallelVector &solution);
  void learn(const ParallelVector &solution, const Storage::State &carried,
             const Storage::State &rise);

private:
  struct Change {
    std::vector<double> solution;
    /// The blocks times its pressure, and the change of dp/dt.
    Storage::State stored, rate;
    /// Its products with the changes up to itself, latest first: by the storage; and by the flow,
    /// with it as the test function and as the other. The solver's errors make those two differ.
    std::vector<std::array<double, 3>> products;
  };

  const FlowCells &cells;
  const Storage &storage;
  /// The latest first.
  std::deque<Change> changes;
  /// The last stage's owned entries, pressure and dp/dt; and what that pressure has changed by.
  std::vector<double> last;
  Storage::State last_pressure, last_rate, moved;
  bool is_interrupted = true;

  void take_products();
};
} // namespace robindd::internal
