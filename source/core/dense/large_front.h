#pragma once

#include <cstddef>

namespace robindd::internal {
/// Factors the first p columns of a packed front of size m in place, with the diagonal inverted,
/// and writes its packed Schur complement. For fronts large enough for blocked library kernels.
void eliminate_large_front(double *front, std::size_t m, std::size_t p, double *schur);
} // namespace robindd::internal
