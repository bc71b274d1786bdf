#include "iteration/robin_map.h"

#include "base/global_sums.h"

namespace robindd::internal {
void RobinMap::attach(ConstrainedProblem &factorized) {
  problem = &factorized;
  for (BigVector<double> *vector : {&f, &w, &work})
    vector->resize(problem->size());
  g.resize(problem->size() + problem->further_size());
  single_work.resize(problem->precision() == Precision::single ? problem->size() : 0);
}

double RobinMap::norm(const double *v) const {
  return std::sqrt(global_dot(v, v, size(), comm()));
}

double RobinMap::energy() const {
  return std::abs(global_dot(f.data(), w.data(), size(), comm()));
}

void RobinMap::start_from_neighbors() {
  problem->exchange.swap(f.data(), g.data(), [](std::size_t, const double other) { return other; });
  std::fill(g.begin() + size(), g.end(), 0.);
}

void RobinMap::residual(double *r, const Tolerance coarse_tolerance) {
  const std::size_t n = size();
  for_entries(n, [&](const std::size_t i) { work[i] = f[i] + g[i]; });
  coarse_reached_goal =
      problem->solve(work.data(), w.data(), {coarse_tolerance, g.data() + n, r + n});
  for_entries(n, [&](const std::size_t i) { work[i] = w[i] - g[i]; });
  problem->exchange.swap(work.data(), r,
                         [&](const std::size_t i, const double other) { return other - g[i]; });
  if (!coarse_tolerance)
    for_entries(size_of_all() - n, [&](const std::size_t i) { r[n + i] -= g[n + i]; });
}

template <typename Real>
void RobinMap::apply(const Real *v, Real *out, const Tolerance coarse_tolerance, Real *space) {
  problem->solve(v, space, {coarse_tolerance, v + size(), out + size()}, true);
  problem->exchange.swap(space, out, [](std::size_t, const Real other) { return other; });
}

template void RobinMap::apply(const float *, float *, Tolerance, float *);

void RobinMap::apply(const double *v, double *out, const Tolerance coarse_tolerance) {
  apply(v, out, coarse_tolerance, work.data());
}

void RobinMap::apply(const float *v, float *out, const Tolerance coarse_tolerance) {
  apply(v, out, coarse_tolerance, single_work.data());
}

void RobinMap::advance(double *data) {
  const std::size_t n = size();
  problem->exchange.swap(f.data(), g.data(),
                         [&](const std::size_t i, const double other) { return other + data[i]; });
  for_entries(n, [&](const std::size_t i) { work[i] = f[i] + g[i]; });
  problem->solve(work.data(), w.data(), {std::nullopt, data + n, data + n});
  for_entries(n, [&](const std::size_t i) { work[i] = w[i] - work[i]; });
  problem->exchange.swap(work.data(), data, [](std::size_t, const double other) { return other; });
}
} // namespace robindd::internal
