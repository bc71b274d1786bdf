#include "mixed/junctions.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
void Junctions::close(const MPI_Comm comm) {
  std::stable_sort(links.begin(), links.end(),
                   [](const Link &a, const Link &b) { return a.cell < b.cell; });
  unsigned int count = 0;
  for (const Link &link : links)
    count = std::max(count, link.junction + 1);
  conductances.assign(ranks::max(count, comm), 0.);
  for (const Link &link : links)
    conductances[link.junction] += link.conductance;
  ranks::reduce(conductances.data(), conductances.size(), MPI_SUM, comm);
}

std::vector<Index> Junctions::choose_indices(const MixedCells &cells,
                                             const BigVector<unsigned int> &dofs, const Index first,
                                             const MPI_Comm comm) const {
  if (conductances.empty())
    return {};
  // Junction j takes that of the cell j, over all ranks.
  const Offsets offsets = rank_offsets(comm, cells.n_cells());
  if (offsets.back() < conductances.size())
    throw InputError("robindd: there are more junctions than elements");
  std::vector<double> indices(conductances.size());
  for (std::size_t j = offsets[ranks::mine(comm)], c = 0;
       j < indices.size() && c < cells.n_cells();)
    indices[j++] = first + dofs[cells.first_pressure(c++)];
  ranks::reduce(indices.data(), indices.size(), MPI_SUM, comm);
  return {indices.begin(), indices.end()};
}

void Junctions::subtract_product(const MixedCells &cells, const BigVector<unsigned int> &dofs,
                                 const double *x, double *r, const MPI_Comm comm) const {
  if (conductances.empty())
    return;
  std::vector<double> sums(conductances.size());
  for (const auto &[cell, junction, conductance] : links)
    sums[junction] += conductance * x[dofs[cells.first_pressure(cell)]];
  ranks::reduce(sums.data(), sums.size(), MPI_SUM, comm);
  for (const auto &[cell, junction, conductance] : links)
    r[dofs[cells.first_pressure(cell)]] -= conductance * (sums[junction] / conductances[junction]);
}
} // namespace robindd::internal
