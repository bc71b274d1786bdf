#pragma once

#include "input/sweep.h"
#include "output/log.h"

#include <mpi.h>

namespace robindd::internal {
void declare_study_parameters(dealii::ParameterHandler &handler);

/// Runs each of the sweeps' runs in a directory of its own, prints their table and writes
/// study.csv. A run that fails to converge is a marked row.
void run_study(const Parameters &parameters, const Sweeps &sweeps, MPI_Comm comm, Log &log);
} // namespace robindd::internal
