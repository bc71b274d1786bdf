#pragma once

#include <robindd/export.h>

#include <mpi.h>

#include <functional>

namespace robindd {
/// Runs work that does not communicate, such as evaluating a Field on this rank's cells. If it
/// throws on any rank, all ranks throw the same. Collective.
ROBINDD_EXPORT void on_all_ranks(MPI_Comm comm, const std::function<void()> &work);

namespace internal {
/// Starts MPI if the program has not, since a serial one need not know that the solver uses it.
ROBINDD_EXPORT void start_mpi();
} // namespace internal
} // namespace robindd
