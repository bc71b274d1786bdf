#include "interfaces/coefficient_probes.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// Coefficients may move this much against each other, and this much together.
constexpr double tolerated_spread = 4, tolerated_drift = 8;

/// The least cost of an unknown when those before it are free to answer it.
double least_pivot(const double *packed, const std::size_t n) {
  thread_local std::vector<double> a;
  a.assign(packed, packed + packed_size(n));
  double least = a[0];
  for (std::size_t j = 0; j < n; ++j) {
    const double *column = a.data() + packed_column(n, j);
    if (!(column[j] > 0))
      return 0;
    least = std::min(least, column[j]);
    const double inverse = 1 / column[j];
    for (std::size_t k = j + 1; k < n; ++k)
      add_multiple(a.data() + packed_column(n, k) + k, -column[k] * inverse, column + k, n - k);
  }
  return least;
}
} // namespace

double common_ratio(const std::vector<double> &from, const std::vector<double> &to,
                    const double spread) {
  ROBINDD_INVARIANT(from.size() == to.size());
  double least = HUGE_VAL, most = 0;
  for (std::size_t i = 0; i < from.size(); ++i)
    if (to[i] != 0 || from[i] != 0) {
      least = std::min(least, to[i] / from[i]);
      most = std::max(most, to[i] / from[i]);
    }
  return least > 0 && least <= most && most < spread * least ? std::sqrt(least * most) : 0;
}

CoefficientProbes::CoefficientProbes(const SubdomainDoFMap &map)
    : map(map), scales(map.subdomains.size()), changed(scales.size()) {
  for (const Subdomain &subdomain : map.subdomains)
    starts.push_back(starts.back() + 2 * subdomain.n_elements());
  probes.resize(starts.back());
}

std::vector<double> CoefficientProbes::of(const unsigned int s) const {
  std::vector<double> values(probes.begin() + starts[s], probes.begin() + starts[s + 1]);
  for (double &value : values)
    value *= scales[s];
  return values;
}

void CoefficientProbes::update(const ElementValues &elements) {
  parallel_for_with<std::vector<double>>(scales.size(), [&](const std::size_t s,
                                                            std::vector<double> &values) {
    const Subdomain &subdomain = map.subdomains[s];
    values.assign(2 * subdomain.n_elements(), 0.);
    double scale = 0;
    for (unsigned int e = 0; e < subdomain.n_elements(); ++e) {
      const unsigned int n = subdomain.shape->starts[e + 1] - subdomain.shape->starts[e];
      const double *a = elements.matrix(subdomain.elements[e]);
      if (n == 0 || !(a[0] > 0))
        continue;
      scale = std::max(scale, values[2 * e] = a[0]);
      // In 3D it takes more than two edges to make a gradient, on which beta shows.
      const double last = a[packed_size(n) - 1];
      const double cost = map.rims.empty() ? last - a[n - 1] * a[n - 1] / a[0] : least_pivot(a, n);
      values[2 * e + 1] = cost > 1e-14 * last ? cost : 0;
    }
    const double ratio = scales[s] > 0 ? common_ratio(of(s), values, tolerated_spread) : 0;
    changed[s] = !(ratio > 1 / tolerated_drift && ratio < tolerated_drift);
    if (changed[s] == 0)
      return;
    scales[s] = scale;
    const double inverse = scale > 0 ? 1 / scale : 0;
    for (std::size_t i = 0; i < values.size(); ++i)
      probes[starts[s] + i] = values[i] * inverse;
  });
}
} // namespace robindd::internal
