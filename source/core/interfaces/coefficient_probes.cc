#include "interfaces/coefficient_probes.h"

#include "base/lanes.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// Coefficients may move this much against each other, and this much together.
constexpr double tolerated_spread = 4, tolerated_drift = 8;

/// The least cost of an unknown when those before it are free to answer it, for four matrices.
Lanes least_pivots(const std::array<const double *, n_lanes> &packed, const std::size_t n) {
  thread_local BigVector<Lanes> space;
  Lanes *const a = at_least(space, packed_size(n));
  interleave(packed, packed_size(n), a);
  Lanes least = a[0];
  for (std::size_t j = 0; j < n; ++j) {
    const Lanes *column = a + packed_column(n, j), pivot = column[j] > 0 ? column[j] : Lanes{},
                inverse = pivot > 0 ? 1 / pivot : Lanes{};
    least = pivot < least ? pivot : least;
    for (std::size_t k = j + 1; k < n; ++k)
      add_multiple(a + packed_column(n, k) + k, -column[k] * inverse, column + k, n - k);
  }
  return least;
}

/// Writes the two numbers for each of a subdomain's elements.
void take_probes(const Subdomain &subdomain, const ElementValues &elements, const bool by_pivots,
                 std::vector<double> &values) {
  const auto size = [&](const unsigned int e) {
    return subdomain.shape->starts[e + 1] - subdomain.shape->starts[e];
  };
  values.assign(2 * subdomain.n_elements(), 0.);
  for (unsigned int e = 0; e < subdomain.n_elements(); ++e)
    elements.prefetch(subdomain.elements[e]);
  for (unsigned int e = 0, count = 0; e < subdomain.n_elements(); e += count) {
    const unsigned int n = size(e);
    for (count = 1; count < n_lanes && e + count < subdomain.n_elements() && size(e + count) == n;)
      ++count;
    std::array<const double *, n_lanes> matrices;
    for (unsigned int l = 0; l < n_lanes; ++l)
      matrices[l] = elements.matrix(subdomain.elements[e + std::min(l, count - 1)]);
    const Lanes pivots = by_pivots && n > 0 ? least_pivots(matrices, n) : Lanes{};
    for (unsigned int l = 0; n > 0 && l < count; ++l)
      if (const double *a = matrices[l]; a[0] > 0) {
        const double last = a[packed_size(n) - 1],
                     cost = by_pivots ? pivots[l] : last - a[n - 1] * a[n - 1] / a[0];
        values[2 * (e + l)] = a[0];
        values[2 * (e + l) + 1] = cost > 1e-14 * last ? cost : 0;
      }
  }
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
  parallel_for_with<std::vector<double>>(
      scales.size(), [&](const std::size_t s, std::vector<double> &values) {
        // In 3D it takes more than two edges to make a gradient, on which beta shows.
        take_probes(map.subdomains[s], elements, !map.rims.empty(), values);
        double scale = 0;
        for (std::size_t i = 0; i < values.size(); i += 2)
          scale = std::max(scale, values[i]);
        const double ratio = scales[s] > 0 ? common_ratio(of(s), values, tolerated_spread) : 0;
        changed[s] = !(ratio > 1 / tolerated_drift && ratio < tolerated_drift);
        for (unsigned int e = 0; !elements.upset.empty() && e < map.subdomains[s].n_elements(); ++e)
          changed[s] |= std::binary_search(elements.upset.begin(), elements.upset.end(),
                                           map.subdomains[s].elements[e]);
        if (changed[s] == 0)
          return;
        scales[s] = scale;
        const double inverse = scale > 0 ? 1 / scale : 0;
        for (std::size_t i = 0; i < values.size(); ++i)
          probes[starts[s] + i] = values[i] * inverse;
      });
}
} // namespace robindd::internal
