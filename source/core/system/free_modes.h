#pragma once

#include "system/placement.h"
#include "system/system.h"

namespace robindd::internal {
/// The constants that the matrix does not see. A load must do no work on any of them.
class FreeConstants {
public:
  /// Collective.
  FreeConstants(const System &system, const Placement &placement);

  /// Spreads evenly over each piece what the load, with the lift of `loads` if given, leaves
  /// unbalanced. Throws NoSolution if that is more than `tolerance` of the whole. Collective.
  void balance(double *load, const ElementLoads *loads, double tolerance, Report &report) const;

private:
  struct Constant {
    unsigned int component, piece;
  };
  /// An owned unknown of a constant, with its part of the piece's volume.
  struct Entry {
    unsigned int dof, constant;
    double volume;
  };
  const Placement &placement;
  const MPI_Comm comm;
  const Index first;
  std::vector<Constant> constants;
  std::vector<Entry> entries;
  /// By constant: the sum of its entries' volumes.
  std::vector<double> volumes;

  void add_component(const System &system, unsigned int component, const Floating &floating);
  [[noreturn]] void refuse(unsigned int constant, double net) const;
};
} // namespace robindd::internal
