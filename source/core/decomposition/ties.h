#pragma once

#include "base/partitioner.h"

namespace robindd::internal {
/// An unknown that is a combination of free ones, plus a constant.
struct Tie {
  Index dof;
  double constant;
  std::vector<std::pair<Index, double>> entries;
};

/// Applies ties to vectors of owned entries. All calls are collective.
class Ties {
public:
  /// Takes those of the owned unknowns, with global indices.
  Ties(std::vector<Tie> ties, const Offsets &offsets, MPI_Comm comm);

  /// Only their constants may change.
  std::vector<Tie> all;
  const Partitioner partitioner;

  /// Moves the load on tied unknowns to those they depend on.
  void condense(double *load) const;

  /// Sets the tied entries of x, with this multiple of the constants.
  void distribute(double *x, double constants) const;

private:
  mutable std::vector<double> ghosts;

  double &entry(double *owned, Index global) const;
};
} // namespace robindd::internal
