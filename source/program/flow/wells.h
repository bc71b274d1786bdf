#pragma once

#include "flow/connections.h"

#include <unordered_map>

namespace robindd::internal {
/// The wells of a Darcy problem. One with a given rate is a source if it meets one cell. If it
/// meets more, its pressure is an extra unknown.
template <int dim>
class Wells {
public:
  static std::vector<Key> keys();

  explicit Wells(const Input<dim> &input);

  /// To be called before each set-up. Collective.
  void connect(ConnectionFinder<dim> finder, MPI_Comm of_mesh);

  /// Takes the values at the input's time.
  void update();
  bool vary_in_time() const;
  bool hold_a_pressure() const;

  /// Adds to the row of a cell's mean pressure.
  void assemble(unsigned int cell, double &diagonal, double &load) const;

  bool were_superposed() const { return has_unknowns; }

  /// Completes a solution so that every rate is met. `is_closed` says that only wells with a rate
  /// tie the pressure down, and returns whether its level is then still free. Collective.
  bool meet_rates(MixedContext &context, bool is_closed);

  /// Adds each well's rate and pressure, less `level`, and returns the sum of the rates.
  /// Collective.
  double report(const ParallelVector &solution, double level,
                std::map<std::string, double> &results) const;

private:
  struct Well {
    std::string name;
    bool has_rate;
    std::vector<double> position;
    double radius;
    TimeFunction control;

    double value = 0;
    std::vector<Connection> connections = {};
    /// Over all ranks.
    double total_index = 0;
    bool is_source = false;
    double pressure = 0;
  };

  const Input<dim> input;
  MPI_Comm comm = MPI_COMM_SELF;
  std::vector<Well> wells;
  /// By cell: the well, and which of its connections.
  std::unordered_multimap<unsigned int, std::pair<unsigned int, unsigned int>> of_cell;
  bool has_unknowns = false;

  ExtraUnknown pressure_unknown(const Well &well) const;
  [[noreturn]] void refuse_rate(const Well &well, double possible) const;
  double rate(const Well &well, double pressure, double heads,
              const ParallelVector &solution) const;
};
} // namespace robindd::internal
