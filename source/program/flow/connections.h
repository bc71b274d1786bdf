#pragma once

#include <robindd/pde.h>

namespace robindd::internal {
/// Where a well is open to a cell: it gives that `index` times its pressure over the cell's mean.
struct Connection {
  unsigned int cell; ///< by active index
  dealii::types::global_dof_index pressure;
  double index;
  /// What gravity adds to the well's pressure between its top and here.
  double head;
};

/// Finds this rank's connections of vertical wells. All calls are collective.
template <int dim>
class ConnectionFinder {
public:
  ConnectionFinder(const dealii::DoFHandler<dim> &dof_handler, const Input<dim> &input,
                   const Field<dim> &permeability, const Field<dim> &gravity, unsigned int degree);

  /// Refuses a well that meets no cell, or whose bore is too wide for its cells.
  std::vector<Connection> find(const std::string &name, const std::vector<double> &position,
                               double radius);

private:
  using Cell = typename Pde<dim>::Cell;
  struct Crossing;

  const dealii::DoFHandler<dim> &dof_handler;
  const Input<dim> input;
  const Field<dim> permeability, gravity;
  const unsigned int degree;
  /// By the lengths and the angle of a cell's edges, in rounded ratios: the radius over the first.
  std::map<std::pair<long, long>, double> lattice_radii;

  std::vector<Crossing> cross(const dealii::Point<dim> &point) const;
  void measure_on_lattices(std::vector<Crossing> &crossings);
  void measure_on_patch(std::vector<Crossing> &crossings, const dealii::Point<dim> &point) const;
};
} // namespace robindd::internal
