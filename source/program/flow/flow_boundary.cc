#include "flow/flow_boundary.h"

#include <robindd/internal/mpi.h>

#include <numeric>

namespace robindd::internal {
void FlowBoundary::clear() {
  faces.clear();
  lifts.clear();
}

FlowBoundary::Face &FlowBoundary::face(const unsigned int cell, const Dof dof) {
  const auto first = std::partition_point(faces.begin(), faces.end(),
                                          [&](const Face &own) { return own.cell < cell; });
  return *std::find_if(first, faces.end(), [&](const Face &own) { return own.dof == dof; });
}

void FlowBoundary::lift(const unsigned int cell, const std::vector<double> &values,
                        const std::vector<Dof> &dofs, const std::vector<double> &signs,
                        const double *matrix, double *load, const unsigned int n) {
  std::vector<Entry> &entries = lifts.at(cell);
  entries.clear();
  for (std::size_t i = 0; i < n; ++i) {
    const double product = std::inner_product(values.begin(), values.end(), matrix + i * n, 0.);
    load[i] -= product;
    if (i < values.size())
      entries.push_back({dofs[i], signs[i] * values[i], signs[i] * product});
  }
}

void FlowBoundary::add_lifts(const double factor, ParallelVector &solution) const {
  for (const auto &[cell, entries] : lifts)
    for (const Entry &entry : entries)
      if (entry.value != 0)
        solution(entry.dof) += factor * entry.value;
}

double FlowBoundary::energy_of_lifts(const ParallelVector &solution) const {
  double energy = 0;
  solution.update_ghost_values();
  for (const auto &[cell, entries] : lifts)
    for (const Entry &entry : entries)
      energy += (2 * solution(entry.dof) + entry.value) * entry.product;
  solution.zero_out_ghost_values();
  return mpi::sum(energy, solution.get_mpi_communicator());
}

double FlowBoundary::even_out(std::vector<double> &conductances,
                              const std::vector<double> &weights) {
  const double mean = std::inner_product(weights.begin(), weights.end(), conductances.begin(), 0.);
  const auto [least, most] = std::minmax_element(conductances.begin(), conductances.end());
  if (*least < *most / 4)
    conductances.assign(conductances.size(), mean);
  return mean;
}
} // namespace robindd::internal
