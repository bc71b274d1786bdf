#pragma once

#include "cell_solver.h"

#include <vector>

namespace benchmark {
/// Gives each cell its own copy of its unknowns, and joins the copies by multipliers:
///   A u + C^T lambda = f,  C u = 0,  so that  C A^-1 C^T lambda = C A^-1 f.
/// A is block diagonal. C tests outward fluxes with a nodal basis on each face, so lambda holds
/// point values of -alpha div u, or of the pressure, and the reduced matrix acts like a scalar
/// diffusion with the vector of ones as its near null space. A face's multipliers have the indices
/// of its unknowns.
class Hybridization {
public:
  /// The problem for the multipliers, laid out as in CellSystem.
  struct Reduced {
    unsigned int dofs_per_cell = 0;
    std::vector<int> dofs;
    std::vector<double> matrices;
    std::vector<double> load;
  };

  struct Recovered {
    /// The mean of the copies, weighted by their diagonal entries so that tight rock decides.
    std::vector<double> solution;
    /// C u, which is the residual of the reduced problem.
    std::vector<double> jumps;
  };

  explicit Hybridization(const CellSystem &system);

  Reduced reduce() const;

  /// Solves in each cell.
  Recovered recover(const std::vector<CellSolver::Real> &multipliers) const;

private:
  /// One entry of a cell's part of C, by local indices.
  struct Coupling {
    unsigned int multiplier;
    unsigned int shape;
    double value;
  };

  void find_couplings(std::size_t cell, std::vector<Coupling> &couplings) const;
  double diagonal_entry(std::size_t place) const;
  /// The cell's share of the load on a shape function.
  double load_share(std::size_t cell, unsigned int i) const;

  const CellSystem &system;
  /// Of one cell, on all its faces.
  unsigned int n_face_dofs;
  /// By node of a face, the Legendre moments of its basis function.
  std::vector<double> nodal_moments;
  /// By unknown, how many cells have it.
  std::vector<unsigned char> n_copies;
  /// Of the assembled matrix.
  std::vector<double> diagonal;
};
} // namespace benchmark
