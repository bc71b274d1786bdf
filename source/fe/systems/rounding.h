#pragma once

#include "cells/cell_loads.h"
#include "levels/system_solver.h"

namespace robindd::internal {
/// The relative error that rounding in the matrix may cause in x, whatever the tolerance. It is the
/// response to a load of one rounding of each diagonal entry. A bound from the energy spares most
/// problems that solve. `is_nodal` says that all entries of x have one scale. Collective.
double estimate_rounding(SystemSolver &solver, const Ties &ties, const Accumulator &diagonal,
                         bool is_nodal, double energy, const double *x);
} // namespace robindd::internal
