#pragma once

#include "fe/cell_collector.h"

namespace robindd::internal {
/// Partitions each rank's cells into its share of `n_subdomains`, or of as many as suit the element
/// if that is 0. Returns each element's subdomain, numbered over all ranks.
template <int dim>
std::vector<unsigned int> partition_cells(const CellCollector<dim> &cells,
                                          std::uint64_t n_subdomains, bool use_metis);
} // namespace robindd::internal
