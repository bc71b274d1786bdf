#pragma once

#include "flow/resistance.h"

namespace robindd::internal {
/// Where a well is open to a cell: it gives that `index` times its pressure over the cell's mean.
struct Connection {
  unsigned int cell; ///< as FlowCells numbers them
  dealii::types::global_dof_index pressure;
  double index;
  /// What gravity adds to the well's pressure between its top and here.
  double head;
};

/// This rank's cells, on either kind of mesh.
template <int dim>
struct FlowCells {
  /// Takes a cell, its number, and the unknown of its mean pressure.
  using Visit =
      std::function<void(const PlainCell<dim> &, unsigned int, dealii::types::global_dof_index)>;

  std::function<void(const Visit &)> for_each;
  MPI_Comm comm;
};

/// Finds this rank's connections of vertical wells. All calls are collective.
template <int dim>
class ConnectionFinder {
public:
  ConnectionFinder(FlowCells<dim> cells, const Input<dim> &input, const Field<dim> &permeability,
                   const Field<dim> &gravity, unsigned int degree, Scheme scheme);

  /// Refuses a well that meets no cell, or whose bore is too wide for its cells.
  std::vector<Connection> find(const std::string &name, const std::vector<double> &position,
                               double radius);

private:
  struct Crossing;

  const FlowCells<dim> cells;
  const Input<dim> input;
  const Field<dim> permeability, gravity;
  const unsigned int degree;
  const Scheme scheme;
  /// By the lengths and the angle of a cell's edges, in rounded ratios: the radius over the first.
  std::map<std::pair<long, long>, double> lattice_radii;

  std::vector<Crossing> cross(const dealii::Point<dim> &point) const;
  void measure_on_lattices(std::vector<Crossing> &crossings);
  void measure_on_patch(std::vector<Crossing> &crossings, const dealii::Point<dim> &point) const;
};
} // namespace robindd::internal
