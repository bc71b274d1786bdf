#pragma once

#include "input/sweep.h"

#include <mpi.h>

namespace robindd::internal {
void declare_study_parameters(Parameters &parameters);

/// Runs each of the sweeps' runs in a directory of its own, prints their table and writes
/// study.csv. A run that fails to converge is a marked row.
void run_study(const Parameters &parameters, const Sweeps &sweeps, MPI_Comm comm, const Warn &warn);
} // namespace robindd::internal
