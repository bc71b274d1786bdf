#pragma once

#include "input/parameters.h"
#include "output/log.h"
#include "output/summary.h"

#include <mpi.h>

namespace robindd::internal {
void declare_output_parameters(dealii::ParameterHandler &handler);

/// Runs one problem from its parameters to its result files. A solve that fails is in the summary.
Summary simulate(const Parameters &parameters, MPI_Comm comm, Log &log);

/// Refuses what `simulate()` would refuse before any long work.
void check_input(const Parameters &parameters, MPI_Comm comm, const Warn &warn);
} // namespace robindd::internal
