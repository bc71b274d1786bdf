#include "decomposition/ties.h"

#include <utility>

namespace robindd::internal {
namespace {
std::vector<Index> targets(const std::vector<Tie> &ties) {
  std::vector<Index> dofs;
  for (const Tie &tie : ties)
    for (const auto &entry : tie.entries)
      dofs.push_back(entry.first);
  return dofs;
}
} // namespace

Ties::Ties(std::vector<Tie> ties, const Offsets &offsets, const MPI_Comm comm)
    : all(std::move(ties)), partitioner(offsets, targets(all), comm),
      ghosts(partitioner.n_ghosts()) {}

double &Ties::entry(double *owned, const Index global) const {
  const unsigned int local = partitioner.to_local(global);
  return local < partitioner.n_owned ? owned[local] : ghosts[local - partitioner.n_owned];
}

void Ties::condense(double *load) const {
  std::fill(ghosts.begin(), ghosts.end(), 0.);
  for (const Tie &tie : all) {
    const double value = std::exchange(entry(load, tie.dof), 0.);
    for (const auto &[dof, weight] : tie.entries)
      entry(load, dof) += weight * value;
  }
  partitioner.add_to_owners(load, ghosts.data());
}

void Ties::distribute(double *x, const double constants) const {
  partitioner.start_update(x, ghosts.data());
  partitioner.finish();
  for (const Tie &tie : all) {
    double value = constants * tie.constant;
    for (const auto &[dof, weight] : tie.entries)
      value += weight * entry(x, dof);
    entry(x, tie.dof) = value;
  }
}
} // namespace robindd::internal
