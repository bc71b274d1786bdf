#pragma once

#include "cells/cell_register.h"
#include "levels/robin_solver.h"

#include <robindd/internal/element_kind.h>

namespace robindd::internal {
/// The means of measure^(1/(dim - 1)) over the interfaces' faces and over the interfaces.
struct InterfaceSizes {
  double h = 1, H = 1;
};

/// Takes a cell, its element, and each shape function's weights on one face, as `Columns` lays them
/// out.
template <int dim>
struct FaceTaker {
  using Function = std::function<void(const typename CellRegister<dim>::Cell &, unsigned int,
                                      const std::vector<double> &)>;
};

/// Integrates the means and the Robin columns over the faces between subdomains. `labels` names
/// each element's subdomain over all ranks.
template <int dim>
InterfaceSizes integrate_interface_faces(const CellRegister<dim> &cells, const ElementKind &kind,
                                         const Columns &columns,
                                         const std::vector<unsigned int> &labels,
                                         const typename FaceTaker<dim>::Function &take);

/// Evaluates those of gamma and theta that the options use.
RobinParameters robin_parameters(const Options &options, const InterfaceSizes &sizes);
} // namespace robindd::internal
