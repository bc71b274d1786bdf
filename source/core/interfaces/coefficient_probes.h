#pragma once

#include "decomposition/subdomain_dof_map.h"

namespace robindd::internal {
/// Two numbers from each element's matrix that follow its coefficients: a diagonal entry, and the
/// cost of another unknown when others are free to answer it. They tell where the search for
/// constraints may be spared, and so only affect the speed.
class CoefficientProbes {
public:
  explicit CoefficientProbes(const SubdomainDoFMap &map);

  /// Takes new numbers, for the subdomains in which they have moved far since last taken.
  void update(const ElementValues &elements);

  /// Whether the last update took the subdomain's numbers.
  bool has_changed(const unsigned int s) const { return changed[s] != 0; }

  std::vector<double> of(unsigned int s) const;

private:
  const SubdomainDoFMap &map;
  std::vector<std::size_t> starts = {0};
  /// Relative to the subdomain's scale, so that floats can hold them.
  BigVector<float> probes;
  std::vector<double> scales;
  std::vector<char> changed;
};

/// The number that takes `from` to `to` within a factor of `spread`, or 0.
double common_ratio(const std::vector<double> &from, const std::vector<double> &to, double spread);
} // namespace robindd::internal
