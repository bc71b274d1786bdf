#pragma once

#include <robindd/ranks.h>

#include <deal.II/base/mpi.h>

namespace robindd::internal {
namespace mpi = dealii::Utilities::MPI;

template <typename DoFHandler>
MPI_Comm comm_of(const DoFHandler &dof_handler) {
  return dof_handler.get_triangulation().get_communicator();
}
} // namespace robindd::internal
