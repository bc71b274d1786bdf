#pragma once

#include "system/setting.h"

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
  void clear() {
    values = BigVector<double>();
    ghost_values.clear();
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
} // namespace robindd::internal
