#pragma once

#include "flow/flow_boundary.h"
#include "flow/wells.h"

namespace robindd::internal {
/// The pieces of the rock that faces and wells with a rate connect. All calls are collective.
struct FlowPieces {
  /// After a set-up.
  FlowPieces(const ElementSolver &solver, const FlowCells &cells, const FlowBoundary &boundary,
             const Wells &wells);

  std::vector<unsigned int> of_cell;
  /// By piece: whether a boundary gives it a pressure, and whether that or a well does.
  std::vector<bool> is_open, is_held;
  MPI_Comm comm;

  std::size_t size() const { return is_held.size(); }

  /// By piece: what the sources, by cell, and the wells' given rates feed it.
  std::vector<double> given_inflows(const std::vector<double> &sources, const Wells &wells) const;
  /// Those less what leaves through the boundary.
  std::vector<double> inflows(const std::vector<double> &sources, const Wells &wells,
                              const FlowBoundary &boundary, const ParallelVector &solution) const;
  /// By well: the piece of all its cells, or `size()` if it joins several.
  std::vector<unsigned int> of_wells(const Wells &wells) const;
};
} // namespace robindd::internal
