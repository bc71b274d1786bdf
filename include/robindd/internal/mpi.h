#pragma once

#include <robindd/internal/dealii_version.h>
#include <robindd/ranks.h>

#include <deal.II/base/mpi.h>

namespace robindd::internal {
namespace mpi = dealii::Utilities::MPI;

/// Comes before a collective call of deal.II's within `on_all_ranks()`, and throws if a rank has.
inline void meet(const MPI_Comm comm) {
  on_all_ranks(comm, [] {});
}

/// The ranks' entries, one rank after the other.
template <typename T>
std::vector<T> from_all_ranks(const std::vector<T> &own, const MPI_Comm comm) {
  std::vector<T> all;
  for (const std::vector<T> &part : mpi::all_gather(comm, own))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}
} // namespace robindd::internal
