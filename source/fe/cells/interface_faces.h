#pragma once

#include "fe/cell_collector.h"

namespace robindd::internal {
/// The means of measure^(1/(dim - 1)) over the interfaces' faces and over the interfaces.
struct InterfaceSizes {
  double h = 1, H = 1;
};

/// Integrates over the faces between subdomains, into the means and Robin columns of the cells'
/// elements. `labels` names each element's subdomain over all ranks.
template <int dim>
InterfaceSizes integrate_interface_faces(CellCollector<dim> &cells,
                                         const std::vector<unsigned int> &labels);
} // namespace robindd::internal
