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

std::vector<Index> Junctions::choose_indices(const BigVector<unsigned int> &dofs, const Index first,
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

void Junctions::add_to_cells() {
  other_diagonals.clear();
  for (const Link &link : links) {
    double &diagonal = cells.first_pressure_diagonal(link.cell);
    if (other_diagonals.empty() || other_diagonals.back().first != link.cell)
      other_diagonals.emplace_back(link.cell, diagonal);
    diagonal -= link.conductance;
  }
}

void Junctions::swap_diagonals() const {
  for (auto &[cell, diagonal] : other_diagonals)
    std::swap(diagonal, cells.first_pressure_diagonal(cell));
}

double Junctions::subtract_product(const BigVector<unsigned int> &dofs, const double *x, double *r,
                                   const MPI_Comm comm) const {
  if (conductances.empty())
    return 0;
  // The mean, and then what its rounding has left.
  std::vector<double> means(conductances.size()), rests(means.size());
  const auto excess = [&](const Link &link) {
    return x[dofs[cells.first_pressure(link.cell)]] - means[link.junction];
  };
  for (unsigned int pass = 0; pass < 2; ++pass) {
    means.swap(rests);
    for (const Link &link : links)
      rests[link.junction] += link.conductance / conductances[link.junction] * excess(link);
    ranks::reduce(rests.data(), rests.size(), MPI_SUM, comm);
  }
  double largest = 0;
  for (const Link &link : links) {
    r[dofs[cells.first_pressure(link.cell)]] -=
        link.conductance * (rests[link.junction] - excess(link));
    largest = std::max(largest, link.conductance * std::abs(means[link.junction]));
  }
  return largest;
}
} // namespace robindd::internal
