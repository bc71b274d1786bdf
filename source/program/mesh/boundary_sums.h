#pragma once

#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
/// Sums the ranks' values by boundary id for each boundary that is not periodic, by its name or
/// else its number. Collective.
inline std::map<std::string, double>
sum_by_name(const Boundaries &boundaries, const std::map<dealii::types::boundary_id, double> &by_id,
            const MPI_Comm comm) {
  std::vector<double> sums(boundaries.patches.size());
  for (const auto &[id, value] : by_id)
    if (patch_of(id) < sums.size())
      sums[patch_of(id)] = value;
  mpi::sum(sums, comm, sums);
  std::map<std::string, double> by_name;
  for (unsigned int patch = 0; patch < sums.size(); ++patch)
    for (const unsigned int number : boundaries.patches[patch])
      if (!boundaries.periodic_side(patch))
        by_name[boundaries.names.count(number) > 0 ? boundaries.names.at(number)
                                                   : std::to_string(number)] += sums[patch];
  return by_name;
}
} // namespace robindd::internal
