#pragma once

#include "decomposition/element_system.h"

#include <deal.II/lac/affine_constraints.h>

#include <unordered_map>

namespace robindd::internal {
/// A cell's shape functions in terms of the unknowns that the constraints leave free.
struct CellTerms {
  struct Term {
    unsigned int shape_function, slot;
    double weight;
  };
  std::vector<Term> terms;
  /// The global index of each slot.
  std::vector<unsigned int> dofs;
  /// The shape functions that are constrained.
  std::vector<unsigned int> constrained;

  /// The unknown `pinned`, if any, is held at zero.
  void resolve(const std::vector<unsigned int> &cell_dofs,
               const dealii::AffineConstraints<double> &constraints, unsigned int pinned = invalid);
};

/// A vector that is summed by global index before its ghosts are known.
class Accumulator {
public:
  explicit Accumulator(const dealii::IndexSet &owned);

  void add(unsigned int dof, double value);
  void list_ghosts(std::vector<unsigned int> &ghosts) const;
  /// The owned entries of the sum over all ranks; none if nothing was added on any.
  BigVector<double> finish(const Partitioner &partitioner);

private:
  unsigned int first, n_owned;
  BigVector<double> owned_values;
  std::unordered_map<unsigned int, double> ghost_values;
};

/// Moves between a user's vectors and a LinearSolver's, and applies the constraints.
class ConstrainedSpace {
public:
  /// The unknowns that owned ones are constrained to, which must be in the partitioner.
  static void list_ghosts(const dealii::AffineConstraints<double> &constraints,
                          const dealii::IndexSet &owned, std::vector<unsigned int> &ghosts);

  /// Elements labelled `invalid` do not count.
  ConstrainedSpace(const dealii::AffineConstraints<double> &constraints,
                   const ElementSystem &system, const std::vector<unsigned int> &labels);

  /// An owned unknown that is constrained, by local indices.
  struct Line {
    unsigned int dof;
    double inhomogeneity;
    std::vector<std::pair<unsigned int, double>> entries;
  };
  std::vector<Line> lines;
  std::shared_ptr<const Partitioner> partitioner;

  /// Moves the load on constrained unknowns to those they depend on.
  void condense(BigVector<double> &load) const;
  /// From owned entries to a load that adds up over the ranks.
  void spread(BigVector<double> &load) const;
  /// From a solution on the elements' unknowns to the owned entries, zero where constrained.
  void collect(double *x) const;
  /// Sets the constrained entries of x.
  void distribute(double *x) const;

private:
  bool has_entries = false;
  /// Where it is not 1: one over the number of ranks that use an unknown, or 0 if this does not.
  std::vector<std::pair<unsigned int, double>> shares;
};
} // namespace robindd::internal
