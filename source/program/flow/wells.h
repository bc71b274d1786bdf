#pragma once

#include "flow/connections.h"

#include <robindd/solve_context.h>

#include <unordered_map>

namespace robindd::internal {
/// The wells of a Darcy problem. One with a given pressure adds to its cells' diagonals. One with a
/// rate is a junction of the solver, and shares that rate among its cells' loads.
class Wells {
public:
  struct Connection {
    unsigned int cell;
    double index;
    /// From the point at which the well's pressure is given to that of the cell's.
    Coordinates way;
    /// What gravity adds to the pressure on that way.
    double head = 0;
    /// Into the cell, in the last solution.
    double rate = 0;
  };

  struct Well {
    WellPlan plan;
    Coordinates reference = {};
    /// This rank's.
    std::vector<Connection> connections = {};
    /// Over all ranks: their number, and the sums of their indices and of those times the heads.
    double n_connections = 0, total_index = 0, total_head = 0;
    /// The given one of the two, and both in the last solution.
    double value = 0, rate = 0, pressure = 0;
  };

  explicit Wells(std::vector<WellPlan> plans);

  std::vector<Well> all;

  /// Before each set-up. Refuses a well that meets no cell. Collective.
  template <int dim>
  void connect(const FlowCells &cells, const FlowShapes<dim> &shapes, const Input<dim> &input,
               const Rock<dim> &rock, unsigned int degree, Scheme scheme);
  /// Takes the values and the gravity at the input's time. Returns whether they may have changed.
  /// Collective.
  template <int dim>
  bool update(const FlowShapes<dim> &shapes, const Input<dim> &input, const Field<dim> &gravity);

  bool hold_a_pressure() const;
  void join_pressures(ElementSolver &solver) const;

  /// Calls `work(well, connection)` for all on this rank.
  template <typename Work>
  void for_connections(const Work &work) const {
    for (const Well &well : all)
      for (const Connection &connection : well.connections)
        work(well, connection);
  }

  /// A connection's part of the cell's storage block, and what it feeds the cell at the pressure
  /// `level`, beside what the matrix does.
  static double diagonal(const Well &well, const Connection &connection) {
    return well.plan.has_rate ? 0 : connection.index;
  }
  static double source(const Well &well, const Connection &connection, double level);
  /// The sums of those two for a cell, at the level 0.
  std::pair<double, double> terms_of(unsigned int cell) const;

  /// Finds the rates and pressures from a solution whose pressures are above these levels, by
  /// cell. Collective.
  void measure(const ParallelVector &solution, const std::function<double(unsigned int)> &level);
  /// Adds them, and warns of the limits that they pass.
  void report(std::map<std::string, double> &results, const Warn &warn) const;

private:
  const FlowCells *cells = nullptr;
  /// By cell: the well, and which of its connections.
  std::unordered_multimap<unsigned int, std::pair<unsigned int, unsigned int>> of_cell;

  /// For each well, over all ranks.
  std::vector<double> sum(const std::function<double(const Connection &)> &term) const;
};
} // namespace robindd::internal
