#pragma once

#include "system/accumulator.h"
#include "system/element_matrix.h"
#include "system/element_terms.h"

namespace robindd::internal {
/// The vectors that one round of elements adds up to, with the constraints applied.
class ElementLoads {
public:
  explicit ElementLoads(const Setting &setting)
      : loads(setting), lift(setting), turned(setting), setting(setting) {}

  void add(const std::vector<Index> &indices, const ElementTerms &terms,
           const ElementMatrix &element);
  /// Collective.
  void finish();
  /// Makes the lift anew, from the constraints' values as they are now. Collective.
  void update_lift();

  void add_lift(double *load) const;
  /// Changes the sign of the owned entries whose rows were turned over.
  void turn(double *x) const;

  /// The elements' loads; -A g for the constraints' values g; and 1 in the rows that were turned
  /// over.
  Accumulator loads, lift, turned;
  /// g^T A g, and the sum of the sizes of the terms of A g in the rows of pressures.
  double lift_energy = 0, lift_size = 0;
  /// The second says that some value is not zero. Both are over all ranks.
  bool has_loads = false, has_values = false;

private:
  /// The columns of an element's constrained shape functions.
  struct ConstrainedColumns {
    std::vector<Index> dofs;
    std::vector<const double *> values;
    /// Column by column: the rows of the slots, those of the constrained shape functions, and the
    /// sum of the sizes of the pressures' rows.
    std::vector<double> entries;
  };
  const Setting &setting;
  std::vector<ConstrainedColumns> columns;
};
} // namespace robindd::internal
