#include "iteration/minres.h"
#include "iteration/robin_gmres.h"
#include "iteration/robin_iteration.h"

namespace robindd::internal {
namespace {
class PublishedIteration : public RobinIteration {
public:
  PublishedIteration(RobinMap &map, const Options &options, const double theta)
      : map(map), method(options.method), has_energy(measures_energy(options)), theta(theta),
        gmres(map, RobinGmres::Further::solved) {}

  Outcome solve(double interior_energy, const Goal &goal) override;

private:
  RobinMap &map;
  const Method method;
  /// If not, residuals are relative to the first.
  const bool has_energy;
  const double theta;
  RobinGmres gmres;
  /// For the other two methods.
  BigVector<double> residual;

  /// Returns the norm of the first residual.
  double start(const Goal &goal);
  /// Residuals are relative to `unit`.
  Outcome run_relaxation(const Goal &goal, double unit);
  Outcome run_minres(const Goal &goal, double unit);
};

double PublishedIteration::start(const Goal &goal) {
  if (map.bases.robin.has_function_values())
    std::fill(map.g.begin(), map.g.end(), 0.);
  else
    map.start_from_neighbors();
  if (method == Method::gmres)
    return gmres.start(goal);
  on_all_ranks(map.comm(), [&] { residual.resize(map.size()); });
  map.residual(residual.data(), tight_coarse_tolerance);
  return map.norm(residual.data());
}

Outcome PublishedIteration::solve(const double interior_energy, const Goal &goal) {
  const double size = start(goal), energy = interior_energy + map.energy();
  // A first residual that is only rounding cannot be reduced.
  const double unit = has_energy ? std::sqrt(goal.energy > 0 ? goal.energy : energy)
                                 : std::max(size, 1e-13 * map.norm(map.w.data()) / goal.tolerance) /
                                       map.bases.robin_excess;
  Outcome outcome;
  if (!std::isfinite(size + energy))
    outcome = {false, 0, NAN};
  else if (method == Method::gmres)
    outcome = gmres.run(goal, unit);
  else if (size > 0)
    outcome = method == Method::minres ? run_minres(goal, unit) : run_relaxation(goal, unit);
  outcome.reached_goal &= map.coarse_reached_goal;
  outcome.energy = has_energy ? energy : 0;
  map.average();
  return outcome;
}

Outcome PublishedIteration::run_relaxation(const Goal &goal, const double unit) {
  Outcome outcome;
  double *const r = residual.data();
  const std::vector<double> &scales = map.bases.function_values.value_of_coefficient;
  std::vector<double> values(scales.size());
  const auto measure = [&] {
    if (!map.bases.robin.has_function_values())
      return map.norm(r) / unit;
    map.bases.from_basis(r, values.data());
    double largest = 0;
    for (std::size_t i = 0; i < values.size(); ++i)
      largest = std::max(largest, std::abs(theta * scales[i] * values[i]));
    return ranks::max(largest, map.comm());
  };

  const double first = map.norm(r);
  outcome.reached_goal = false;
  // Stop once it plainly diverges. The comparison is false for NaN too.
  for (double size = first; !outcome.reached_goal && !outcome.stopped &&
                            outcome.steps < goal.max_steps && size < 1e10 * first;
       size = map.norm(r)) {
    outcome.residual = measure();
    ++outcome.steps;
    // The published test is absolute: alone, it would pass at once for a tiny load or theta.
    outcome.reached_goal =
        outcome.residual < goal.tolerance && size <= std::sqrt(goal.tolerance) * unit;
    outcome.stopped = !outcome.reached_goal && !goal.go_on(outcome.steps, outcome.residual);
    for_entries(map.size(), [&](const std::size_t i) { map.g[i] += theta * r[i]; });
    map.residual(r, tight_coarse_tolerance);
  }
  return outcome;
}

Outcome PublishedIteration::run_minres(const Goal &goal, double unit) {
  Outcome outcome;
  double *const r = residual.data();
  // The published system is in function values of g. It is P^T G P, where P maps those to loads
  // in the interface bases and (G g)_i = g_i + g_j - w_i.
  const bool in_values = map.bases.robin.has_function_values();
  const std::vector<double> &weights = map.bases.function_values.load_of_value;
  const std::size_t n = in_values ? weights.size() : map.size();
  std::vector<double> values, v, x, b;
  on_all_ranks(map.comm(), [&] {
    values = b = std::vector<double>(n);
    v.resize(map.size());
  });
  const auto to_loads = [&](const double *in) {
    if (!in_values)
      return void(std::copy_n(in, n, v.begin()));
    for_entries(n, [&](const std::size_t i) { values[i] = weights[i] * in[i]; });
    map.bases.to_basis(values.data(), v.data());
  };
  const auto to_system = [&](const double *in, double *out) {
    if (!in_values)
      return void(std::copy_n(in, n, out));
    map.bases.from_basis(in, out);
    for_entries(n, [&](const std::size_t i) { out[i] *= weights[i]; });
  };
  const auto system = [&](const double *in, double *out) {
    to_loads(in);
    map.problem->solve(v.data(), map.work.data(), {tight_coarse_tolerance});
    map.problem->exchange.swap(v.data(), r, [&](const std::size_t i, const double other) {
      return other + v[i] - map.work[i];
    });
    to_system(r, out);
  };
  const auto true_residual = [&] {
    map.problem->exchange.swap(r, map.work.data(),
                               [](std::size_t, const double other) { return other; });
    to_system(map.work.data(), b.data());
    return std::sqrt(global_dot(b.data(), b.data(), n, map.comm()));
  };

  const double first = true_residual();
  if (in_values)
    unit = first / map.bases.robin_excess;
  const auto may_go_on = [&](const double estimate) {
    return estimate / unit > goal.tolerance && outcome.steps < goal.max_steps &&
           !(outcome.stopped = !goal.go_on(outcome.steps, estimate / unit));
  };
  x.resize(n);
  if (may_go_on(first))
    minres(
        system, b, x, [&](const double estimate) { return ++outcome.steps, may_go_on(estimate); },
        map.comm());
  to_loads(x.data());
  for_entries(map.size(), [&](const std::size_t i) { map.g[i] += v[i]; });
  map.residual(r, tight_coarse_tolerance);
  outcome.residual = true_residual() / unit;
  // The recurrence may drift from the true residual by rounding, but not far.
  outcome.reached_goal =
      outcome.residual <= (outcome.steps < goal.max_steps ? 2 : 1) * goal.tolerance;
  return outcome;
}
} // namespace

std::unique_ptr<RobinIteration> make_published_iteration(RobinMap &map, const Options &options,
                                                         const double theta) {
  return std::make_unique<PublishedIteration>(map, options, theta);
}
} // namespace robindd::internal
