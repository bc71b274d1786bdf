#pragma once

#include "../cell_system.h"

#include <string>

namespace benchmark {
/// PETSc's options for BoomerAMG: the fastest found for each kind of problem.
std::string boomeramg_options(const CellSystem &system, bool aggressive);
} // namespace benchmark
