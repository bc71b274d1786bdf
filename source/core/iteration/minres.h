#pragma once

#include "iteration/gmres.h"

namespace robindd::internal {
/// Solves a symmetric system, starting from x = 0. `control` is told the norm of the residual after
/// each step, and returns whether to go on.
void minres(const Gmres<double>::Operator &apply, const std::vector<double> &b,
            std::vector<double> &x, const std::function<bool(double)> &control, MPI_Comm comm);
} // namespace robindd::internal
