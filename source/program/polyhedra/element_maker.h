#pragma once

#include "polyhedra/polyhedral_pde.h"

#include <robindd/element_solver.h>

namespace robindd::internal {
/// A polyhedron as an ElementSolver takes it.
struct MixedElement {
  std::vector<ElementSolver::Index> indices;
  /// The same, local to the mesh's partitioner.
  std::vector<unsigned int> unknowns;
  std::vector<double> matrix;
  ElementSolver::Details details;
  /// The fluxes that are given.
  std::vector<std::pair<ElementSolver::Index, double>> values;
};

/// Has a PDE assemble one polyhedron after another. An object serves one thread.
template <int dim>
class ElementMaker {
public:
  ElementMaker(const Polyhedra &mesh, const PolyhedralPde<dim> &pde) : values(mesh), pde(pde) {}

  void operator()(std::size_t cell, MixedElement &element);

private:
  PolyhedronValues<dim> values;
  const PolyhedralPde<dim> &pde;
  CellSystem system;
  /// By row of the system: its sign in the element.
  std::vector<double> signs;

  void locate(ElementSolver::Details &details) const;
};
} // namespace robindd::internal
