#pragma once

#include "cells/cell_register.h"

namespace robindd::internal {
/// Partitions each rank's cells into its share of `n_subdomains`, or of as many as have
/// `cells_per_subdomain` if that is 0. Returns each element's subdomain, numbered over all ranks.
template <int dim>
std::vector<unsigned int> partition_cells(const CellRegister<dim> &cells,
                                          std::uint64_t n_subdomains,
                                          unsigned int cells_per_subdomain, bool use_metis);
} // namespace robindd::internal
