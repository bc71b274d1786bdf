#pragma once

#include "cells/cell_loads.h"
#include "levels/system_solver.h"

namespace robindd::internal {
/// The relative error that rounding in the matrix may cause in x, whatever the tolerance. It is the
/// response to a load of one rounding of each diagonal entry. A bound from the energy spares most
/// problems that solve. `is_nodal` says that all entries of x have one scale. `least_pivot` is this
/// rank's least of the function below, or 1. Collective.
double estimate_rounding(SystemSolver &solver, const Ties &ties, const Accumulator &diagonal,
                         bool is_nodal, double least_pivot, double energy, const double *x);

/// The least pivot of a definite cell matrix over its diagonal entry. It shows soft modes that x,
/// and so its energy, may lack.
double least_relative_pivot(dealii::FullMatrix<double> matrix);
} // namespace robindd::internal
