#pragma once

#include <cstddef>

namespace robindd::internal {
/// As `eliminate()`, for a front that is large enough for blocked library kernels.
void eliminate_large_front(double *front, std::size_t m, std::size_t p, std::size_t n_positive,
                           const double *before, double *schur);
} // namespace robindd::internal
