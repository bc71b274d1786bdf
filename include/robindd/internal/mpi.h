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
} // namespace robindd::internal
