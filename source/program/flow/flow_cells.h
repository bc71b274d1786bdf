#pragma once

#include <robindd/internal/plain_cell.h>

#include <deal.II/base/mpi.h>

#include <functional>

namespace robindd::internal {
/// This rank's cells on either kind of mesh, numbered from 0 as the solver's elements are.
struct FlowCells {
  MPI_Comm comm = MPI_COMM_SELF;
  /// A cell's pressures follow each other, and the first is its mean.
  unsigned int n_pressures = 1;
  /// By cell: the place of that among the solution's owned entries.
  std::vector<unsigned int> pressures;
  /// By cell: its place in a field by cell, and the size of one. Empty if that is its number.
  std::vector<unsigned int> field_indices = {};
  std::size_t field_size = 0;

  std::size_t size() const { return pressures.size(); }
};

/// Their shapes.
template <int dim>
struct FlowShapes {
  std::function<PlainCell<dim>(std::size_t)> cell;
  /// Where a linear pressure has the cell's value.
  std::function<dealii::Point<dim>(std::size_t)> pressure_point;
};
} // namespace robindd::internal
