#pragma once

#include "iteration/robin_map.h"

#include <complex>

namespace robindd::internal {
/// The eigenvalues of the map from g_i to w_j - g_j, on rank 0.
std::vector<std::complex<double>> spectrum_of(RobinMap &map);
} // namespace robindd::internal
