#pragma once

#include "systems/cell_system.h"

namespace robindd::internal {
/// The constants that the matrix does not see. A load must do no work on any of them.
class FreeConstants {
public:
  /// Collective.
  template <int dim>
  FreeConstants(const Setting<dim> &setting, const CellSystem<dim> &system);

  /// Spreads evenly over each piece what the load, with the lift of `loads` if given, leaves
  /// unbalanced. Throws NoSolution if that is more than `tolerance` of the whole. Collective.
  void balance(double *load, const CellLoads *loads, double tolerance, Report &report) const;

private:
  /// An owned unknown of a constant, with its part of the piece's volume.
  struct Entry {
    unsigned int dof, constant;
    double volume;
  };
  const MPI_Comm comm;
  const unsigned int dim;
  std::vector<Entry> entries;
  std::vector<unsigned int> components;
  /// By constant: the sum of its entries' volumes; and, up to a factor, the integrals of 1 and of
  /// the coordinates over its piece.
  std::vector<double> volumes, moments;
};
} // namespace robindd::internal
