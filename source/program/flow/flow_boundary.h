#pragma once

#include "polyhedra/mixed_context.h"

#include <unordered_map>

namespace robindd::internal {
/// This rank's faces on the boundary of a flow.
///
/// On a leaky face, the solver's unknown is the flux less the given one. Else a small conductance
/// would take the difference of two large terms. That given flux is the *lift*.
class FlowBoundary {
public:
  using Dof = dealii::types::global_dof_index;

  struct Face {
    dealii::types::boundary_id id;
    unsigned int cell;
    /// The unknown of its flux, and the outflow for the value 1.
    Dof dof;
    double outflow;
    /// Whether the pressure behind it acts.
    bool is_open;
    /// Whether the mesh closes it, whatever its boundary says.
    bool is_sealed = false;
  };
  /// They rise by cell.
  std::vector<Face> faces;

  void clear();
  Face &face(unsigned int cell, Dof dof);
  /// Before the assembly, for each cell that may get a lift.
  void expect_lift(const unsigned int cell) { lifts[cell]; }

  /// Takes from a cell's load what its lift gives. That is for the first of its n unknowns, which
  /// are `signs` times the solution's `dofs`. Threads may call it at once, for different cells.
  void lift(unsigned int cell, const std::vector<double> &values, const std::vector<Dof> &dofs,
            const std::vector<double> &signs, const double *matrix, double *load, unsigned int n);

  void add_lifts(double factor, ParallelVector &solution) const;
  /// What they add to the flow's energy, for a solution without them. Collective.
  double energy_of_lifts(const ParallelVector &solution) const;

  /// The conductance at a leaky face's points as its resistance takes it: as it is where it is
  /// smooth, and else its mean, which may be 0. The weights sum to 1. Returns the mean.
  static double even_out(std::vector<double> &conductances, const std::vector<double> &weights);
  /// Whether a face with this conductance, times its area, passes nothing against its cell.
  static bool is_tight(const double conductance, const double cell_resistance) {
    return !(conductance * cell_resistance > 1e-30);
  }

private:
  struct Entry {
    Dof dof;
    /// Of the lift, and of the cell's resistance times that.
    double value, product;
  };
  std::unordered_map<unsigned int, std::vector<Entry>> lifts;
};
} // namespace robindd::internal
