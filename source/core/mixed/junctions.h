#pragma once

#include "mixed/mixed_cells.h"

namespace robindd::internal {
/// Nodes that the first pressures of several cells are joined to, as in a well. A junction takes up
/// no flow, so its pressure is the weighted mean of theirs, and the solution needs no entry for it.
/// In the hybridization it is one more multiplier.
class Junctions {
public:
  struct Link {
    unsigned int cell, junction;
    double conductance;
  };
  /// This rank's. They rise by cell once they are closed.
  std::vector<Link> links;

  /// After each round's links. Collective.
  void close(MPI_Comm comm);

  /// An index for each junction's multiplier: that of a pressure, since no flux has it. `dofs` are
  /// those of the cells, and count from `first`. Collective.
  std::vector<Index> choose_indices(const MixedCells &cells, const BigVector<unsigned int> &dofs,
                                    Index first, MPI_Comm comm) const;

  /// Takes from r what the junctions' pressures add to the rows of the cells. Collective.
  void subtract_product(const MixedCells &cells, const BigVector<unsigned int> &dofs,
                        const double *x, double *r, MPI_Comm comm) const;

private:
  /// By junction, over all ranks.
  std::vector<double> conductances;
};
} // namespace robindd::internal
