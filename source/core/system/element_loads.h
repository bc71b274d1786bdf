#pragma once

#include "system/element_matrix.h"
#include "system/element_terms.h"

namespace robindd::internal {
/// A vector that is summed by global index. It takes no memory until something is added.
class Accumulator {
public:
  explicit Accumulator(const Setting &setting) : setting(setting) {}

  void add(const Index dof, const double value) {
    if (!setting.owns(dof))
      ghost_values[dof] += value;
    else {
      if (values.empty())
        values = filled(setting.n_owned, 0.);
      values[dof - setting.first] += value;
    }
  }

  /// Brings the other ranks' terms here. Collective.
  void finish();

  bool is_zero() const { return values.empty(); }
  /// The owned entry i of the sum.
  double operator[](const std::size_t i) const { return values.empty() ? 0 : values[i]; }

private:
  const Setting &setting;
  BigVector<double> values;
  std::unordered_map<Index, double> ghost_values;
};

/// The vectors that one round of elements adds up to, with the constraints applied.
class ElementLoads {
public:
  explicit ElementLoads(const Setting &setting)
      : loads(setting), lift(setting), turned(setting), setting(setting) {}

  void add(const std::vector<Index> &indices, const ElementTerms &terms,
           const ElementMatrix &element);
  /// Collective.
  void finish();

  /// The elements' loads; -A g for the constraints' values g; and 1 in the rows that were turned
  /// over.
  Accumulator loads, lift, turned;
  /// g^T A g, and the sum of the sizes of the terms of A g in the rows of pressures.
  double lift_energy = 0, lift_size = 0;
  bool has_loads = false;

  /// The last element's -A g, by shape function. Empty if it has no constraint.
  std::vector<double> last_lift;

private:
  const Setting &setting;
};
} // namespace robindd::internal
