#pragma once

#include "base/big_vector.h"
#include "base/partitioner.h"

#include <memory>
#include <unordered_map>

namespace robindd::internal {
/// Gives global indices local ones as they appear, before all ghosts are known.
class LocalIndices {
public:
  LocalIndices(Offsets offsets, MPI_Comm comm);
  /// Starts with the local indices of a partitioner.
  explicit LocalIndices(const Partitioner &known);

  unsigned int operator()(const Index global) {
    return global - first < n_owned ? global - first : ghost(global);
  }

  /// Makes the partitioner, and turns the indices given so far into its own. Collective.
  std::shared_ptr<const Partitioner> close(BigVector<unsigned int> &given) const;

private:
  const Offsets offsets;
  const MPI_Comm comm;
  const Index first, n_owned;
  std::vector<Index> ghosts;
  std::unordered_map<Index, unsigned int> numbers;

  unsigned int ghost(Index global);
};
} // namespace robindd::internal
