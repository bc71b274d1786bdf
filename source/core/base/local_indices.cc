#include "base/local_indices.h"

namespace robindd::internal {
LocalIndices::LocalIndices(Offsets all, const MPI_Comm comm)
    : offsets(std::move(all)), comm(comm), first(offsets[ranks::mine(comm)]),
      n_owned(offsets[ranks::mine(comm) + 1] - first) {}

LocalIndices::LocalIndices(const Partitioner &known) : LocalIndices(known.offsets, known.comm) {
  for (const Index global : known.ghosts)
    ghost(global);
}

unsigned int LocalIndices::ghost(const Index global) {
  const auto [entry, is_new] = numbers.try_emplace(global, n_owned + ghosts.size());
  if (is_new)
    ghosts.push_back(global);
  return entry->second;
}

std::shared_ptr<const Partitioner> LocalIndices::close(BigVector<unsigned int> &given) const {
  auto partitioner = std::make_shared<const Partitioner>(offsets, ghosts, comm);
  for_entries(ghosts.empty() ? 0 : given.size(), [&](const std::size_t i) {
    if (given[i] >= n_owned)
      given[i] = partitioner->to_local(ghosts[given[i] - n_owned]);
  });
  return partitioner;
}
} // namespace robindd::internal
