#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace benchmark {
/// What the unknowns are. `mixed` has a cell's lowest-order fluxes and then its pressure, with the
/// matrix [A, -B^T; -B, 0].
enum class Space { flux, mixed, edge, nodal, taylor_hood };

/// A problem as cell matrices: the common starting point of every solver.
/// Every rank holds all of it.
struct CellSystem {
  Space space = Space::flux;
  unsigned int dim = 0;
  /// Counted from the lowest.
  unsigned int degree = 0;
  bool simplex = false;
  std::size_t n_cells = 0;
  std::size_t n_unknowns = 0;
  unsigned int dofs_per_cell = 0;
  /// A cell's fluxes come face by face, in deal.II's order of faces, then those inside it.
  unsigned int dofs_per_face = 0;

  /// By cell, the unknown of each shape function, or -1 where the boundary removes it.
  std::vector<int> dofs;
  /// By cell, the full symmetric matrix.
  std::vector<double> matrices;
  /// Likewise, or empty. A complex solution has its real and then its imaginary parts.
  std::vector<double> imaginary_matrices;
  /// For edges: whether no cell has a mass term.
  bool lacks_mass = false;
  /// For fluxes, by cell: that of each shape function out of the cell. It is 1 or -1 for the first
  /// of a face.
  std::vector<double> outflows;
  /// For edges, by cell: each unknown is the circulation from the first vertex to the second.
  std::vector<std::array<unsigned int, 2>> edges;
  /// Each shape function's first component, and the shape functions of a pressure.
  std::vector<unsigned int> components, pressures;
  /// For Taylor-Hood, by cell: their mass matrix over the viscosity.
  std::vector<double> pressure_masses;
  /// The assembled load.
  std::vector<double> load;

  std::vector<std::array<double, 3>> vertices;
  /// By cell, in deal.II's order.
  std::vector<unsigned int> cell_vertices;
};
} // namespace benchmark
