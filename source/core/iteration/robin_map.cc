#include "iteration/robin_map.h"

#include "iteration/gmres.h"

namespace robindd::internal {
void RobinMap::attach(ConstrainedProblem &factorized) {
  problem = &factorized;
  for (BigVector<double> *vector : {&f, &w, &g, &work})
    vector->resize(problem->size());
}

double RobinMap::norm(const double *v) const {
  return std::sqrt(global_dot(v, v, size(), comm()));
}

double RobinMap::energy() const {
  return std::abs(global_dot(f.data(), w.data(), size(), comm()));
}

void RobinMap::start_from_neighbors() {
  problem->exchange.swap(f.data(), g.data(), [](std::size_t, const double other) { return other; });
}

void RobinMap::residual(double *r, const double coarse_tolerance) {
  for_entries(size(), [&](const std::size_t i) { work[i] = f[i] + g[i]; });
  coarse_reached_goal = problem->solve(work.data(), w.data(), {coarse_tolerance});
  for_entries(size(), [&](const std::size_t i) { work[i] = w[i] - g[i]; });
  problem->exchange.swap(work.data(), r,
                         [&](const std::size_t i, const double other) { return other - g[i]; });
}

void RobinMap::apply(const double *v, double *out, const double coarse_tolerance,
                     const bool rough) {
  problem->solve(v, work.data(), {coarse_tolerance, rough, true});
  problem->exchange.swap(work.data(), out,
                         [&](const std::size_t i, const double other) { return v[i] - other; });
}
} // namespace robindd::internal
