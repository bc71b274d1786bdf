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
  explicit Junctions(MixedCells &cells) : cells(cells) {}

  /// This rank's. They rise by cell once they are closed.
  std::vector<Link> links;

  /// After each round's links. Collective.
  void close(MPI_Comm comm);

  /// An index for each junction's multiplier: that of a pressure, since no flux has it. `dofs` are
  /// those of the cells, and count from `first`. Collective.
  std::vector<Index> choose_indices(const BigVector<unsigned int> &dofs, Index first,
                                    MPI_Comm comm) const;

  /// Adds the conductances to the cells' matrices, as the hybridization needs them.
  void add_to_cells();
  /// Takes them out without rounding, or puts them back.
  void swap_diagonals() const;

  /// Takes the junctions' flows from r, which leaves it their sum of zero at any level of the
  /// pressure. Returns the largest product of a conductance and its pressure, to which the flows'
  /// rounding is relative. Collective.
  double subtract_product(const BigVector<unsigned int> &dofs, const double *x, double *r,
                          MPI_Comm comm) const;

private:
  MixedCells &cells;
  /// Each cell with a link, and the diagonal entry that its matrix does not have at present.
  mutable std::vector<std::pair<unsigned int, double>> other_diagonals;
  /// By junction, over all ranks.
  std::vector<double> conductances;
};
} // namespace robindd::internal
