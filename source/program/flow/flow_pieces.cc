#include "flow/flow_pieces.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
FlowPieces::FlowPieces(const ElementSolver &solver, const FlowCells &cells,
                       const FlowBoundary &boundary, const Wells &wells)
    : of_cell(cells.size()), comm(cells.comm) {
  unsigned int count = 0;
  for (std::size_t c = 0; c < cells.size(); ++c)
    count = std::max(count, 1 + (of_cell[c] = solver.piece(c)));
  // 2 for a boundary, and 1 for a well.
  std::vector<int> holds(mpi::max(count, comm));
  wells.for_connections([&](const Wells::Well &well, const Wells::Connection &connection) {
    holds[of_cell[connection.cell]] |= well.plan.has_rate ? 0 : 1;
  });
  for (const FlowBoundary::Face &face : boundary.faces)
    holds[of_cell[face.cell]] |= face.is_open ? 2 : 0;
  mpi::max(holds, comm, holds);
  is_held.assign(holds.begin(), holds.end());
  for (const int hold : holds)
    is_open.push_back(hold >= 2);
}

std::vector<unsigned int> FlowPieces::of_wells(const Wells &wells) const {
  // For each, the greatest piece and the negative of the least.
  std::vector<double> ends(2 * wells.all.size(), -HUGE_VAL);
  for (std::size_t w = 0; w < wells.all.size(); ++w)
    for (const Wells::Connection &connection : wells.all[w].connections) {
      ends[2 * w] = std::max<double>(ends[2 * w], of_cell[connection.cell]);
      ends[2 * w + 1] = std::max(ends[2 * w + 1], -1. * of_cell[connection.cell]);
    }
  mpi::max(ends, comm, ends);
  std::vector<unsigned int> pieces(wells.all.size());
  for (std::size_t w = 0; w < pieces.size(); ++w)
    pieces[w] = ends[2 * w] == -ends[2 * w + 1] ? static_cast<unsigned int>(ends[2 * w]) : size();
  return pieces;
}

std::vector<double> FlowPieces::given_inflows(const std::vector<double> &sources,
                                              const Wells &wells) const {
  std::vector<double> sums(size());
  for (std::size_t c = 0; c < sources.size(); ++c)
    sums[of_cell[c]] += sources[c];
  mpi::sum(sums, comm, sums);
  // Whole rates, since those that cancel must do so exactly.
  const std::vector<unsigned int> pieces = of_wells(wells);
  for (std::size_t w = 0; w < pieces.size(); ++w)
    if (wells.all[w].plan.has_rate)
      sums[pieces[w]] += wells.all[w].value;
  return sums;
}

std::vector<double> FlowPieces::inflows(const std::vector<double> &sources, const Wells &wells,
                                        const FlowBoundary &boundary,
                                        const ParallelVector &solution) const {
  std::vector<double> sums = given_inflows(sources, wells), outflows(size());
  for (const FlowBoundary::Face &face : boundary.faces)
    outflows[of_cell[face.cell]] += face.outflow * solution(face.dof);
  mpi::sum(outflows, comm, outflows);
  std::transform(sums.begin(), sums.end(), outflows.begin(), sums.begin(), std::minus());
  return sums;
}
} // namespace robindd::internal
