#pragma once

#include "cells/cell_translator.h"

namespace robindd::internal {
using InterfaceIntegrals = ElementSolver::InterfaceIntegrals;

/// Integrates over the faces between subdomains. `labels` names each element's subdomain over all
/// ranks.
template <int dim>
InterfaceIntegrals::Sizes
integrate_interface_faces(const CellRegister<dim> &cells, const CellKinds<dim> &kinds,
                          CellTranslator<dim> &translator, const std::vector<unsigned int> &labels,
                          const InterfaceIntegrals::Take &take);
} // namespace robindd::internal
