#include "iteration/robin_iteration.h"

#include "iteration/minres.h"

#include <robindd/exceptions.h>

#include <Epetra_LAPACK.h>

namespace robindd::internal {
namespace {
/// Relaxation and MINRES need the same operator in every step.
constexpr double tight = 1e-12;
constexpr std::uint64_t largest_spectrum = 6000;

double partner_value(std::size_t, const double value) {
  return value;
}

std::vector<std::complex<double>> eigenvalues_of(std::vector<double> &matrix, const int n) {
  std::vector<double> real(n), imaginary(n), space(64 * n);
  int info = 0;
  if (n > 0)
    Epetra_LAPACK().GEEV('N', 'N', n, matrix.data(), n, real.data(), imaginary.data(), nullptr, 1,
                         nullptr, 1, space.data(), space.size(), &info);
  if (info != 0)
    throw std::runtime_error("LAPACK did not find the eigenvalues");
  std::vector<std::complex<double>> eigenvalues(n);
  for (int i = 0; i < n; ++i)
    eigenvalues[i] = {real[i], imaginary[i]};
  return eigenvalues;
}
} // namespace

RobinIteration::RobinIteration(const InterfaceBases &bases, const Options &options,
                               const double theta)
    : bases(bases), method(options.method),
      measures_energy(!bases.robin.has_function_values() &&
                      options.constraints != Constraints::none),
      well_scaled(measures_energy && options.constraints == Constraints::adaptive &&
                  options.constraint_form == ConstraintForm::basis),
      theta(theta) {}

void RobinIteration::attach(ConstrainedProblem &factorized) {
  problem = &factorized;
  for (BigVector<double> *vector : {&f, &w, &g, &work})
    vector->resize(problem->size());
  gmres.resize(problem->size());
}

double RobinIteration::norm(const double *v) const {
  return std::sqrt(global_dot(v, v, f.size(), problem->comm()));
}

void RobinIteration::residual(double *r, const double inner_tolerance) {
  for_entries(f.size(), [&](const std::size_t i) { work[i] = f[i] + g[i]; });
  inner_converged = problem->solve(work.data(), w.data(), {inner_tolerance});
  for_entries(f.size(), [&](const std::size_t i) { work[i] = w[i] - g[i]; });
  problem->exchange.swap(work.data(), r,
                         [&](const std::size_t i, const double other) { return other - g[i]; });
}

void RobinIteration::apply(const double *v, double *out, const double inner_tolerance) {
  problem->solve(v, work.data(), {inner_tolerance, well_scaled && inner_tolerance > 5e-8, true});
  problem->exchange.swap(work.data(), out,
                         [&](const std::size_t i, const double other) { return v[i] - other; });
}

Outcome RobinIteration::solve(const double interior_energy, const Goal &goal) {
  // With the neighbour's stiffness comes its load. The published method starts from zero.
  if (!goal.resume && bases.robin.has_function_values())
    std::fill(g.begin(), g.end(), 0.);
  else if (!goal.resume)
    problem->exchange.swap(f.data(), g.data(), partner_value);
  double *r = gmres.residual();
  residual(r, method == Method::gmres ? 0.1 * goal.tolerance : tight);

  const double energy =
      interior_energy + std::abs(global_dot(f.data(), w.data(), f.size(), problem->comm()));
  const double size = norm(r);
  Outcome outcome;
  outcome.energy = measures_energy ? energy : 0;
  // A first residual that is only rounding cannot be reduced.
  unit = measures_energy
             ? std::sqrt(goal.energy > 0 ? goal.energy : energy)
             : std::max(size, 1e-13 * norm(w.data()) / goal.tolerance) / bases.robin_excess;
  if (!std::isfinite(size + energy)) {
    outcome.converged = false;
    outcome.residual = size + energy;
  } else if (size == 0)
    outcome.residual = 0;
  else if (method == Method::gmres)
    run_gmres(goal, r, outcome);
  else if (method == Method::minres)
    run_minres(goal, r, outcome);
  else
    run_relaxation(goal, r, outcome);
  outcome.converged &= inner_converged;

  problem->exchange.average(w.data(), work.data());
  return outcome;
}

void RobinIteration::run_gmres(const Goal &goal, double *r, Outcome &outcome) {
  outcome.residual = norm(r) / unit;
  const auto unfinished = [&] {
    return !outcome.stopped && outcome.residual > goal.tolerance && outcome.steps < goal.max_steps;
  };
  const auto may_go_on = [&] {
    return unfinished() && !(outcome.stopped = !goal.go_on(outcome.steps, outcome.residual));
  };
  // Only the residual of a fresh solve counts, never the estimate within a cycle.
  for (unsigned int stalls = 0; stalls < 3 && may_go_on();) {
    const double before = outcome.residual;
    gmres.cycle([&](const double *v,
                    double *out) { apply(v, out, 0.1 * goal.tolerance / outcome.residual); },
                before * unit, g.data(),
                [&](const double estimate, const bool must_end) {
                  ++outcome.steps;
                  outcome.residual = estimate / unit;
                  return !must_end && may_go_on();
                },
                problem->comm());
    residual(r, 0.1 * goal.tolerance);
    outcome.residual = norm(r) / unit;
    stalls += outcome.residual > 0.99 * before;
  }
  outcome.converged = outcome.residual <= goal.tolerance;
}

void RobinIteration::run_relaxation(const Goal &goal, double *r, Outcome &outcome) {
  const std::vector<double> &scales = bases.function_values.value_of_coefficient;
  std::vector<double> values(scales.size());
  const auto measure = [&] {
    if (!bases.robin.has_function_values())
      return norm(r) / unit;
    bases.from_basis(r, values.data());
    double largest = 0;
    for (std::size_t i = 0; i < values.size(); ++i)
      largest = std::max(largest, std::abs(theta * scales[i] * values[i]));
    return ranks::max(largest, problem->comm());
  };

  const double first = norm(r);
  outcome.converged = false;
  // Stop once it plainly diverges. The comparison is false for NaN too.
  for (double size = first; !outcome.converged && !outcome.stopped &&
                            outcome.steps < goal.max_steps && size < 1e10 * first;
       size = norm(r)) {
    outcome.residual = measure();
    ++outcome.steps;
    // The published test is absolute: alone, it would pass at once for a tiny load or theta.
    outcome.converged =
        outcome.residual < goal.tolerance && size <= std::sqrt(goal.tolerance) * unit;
    outcome.stopped = !outcome.converged && !goal.go_on(outcome.steps, outcome.residual);
    for_entries(f.size(), [&](const std::size_t i) { g[i] += theta * r[i]; });
    residual(r, tight);
  }
}

void RobinIteration::run_minres(const Goal &goal, double *r, Outcome &outcome) {
  // The published system is in function values of g. It is P^T G P, where P maps those to loads
  // in the interface bases and (G g)_i = g_i + g_j - w_i.
  const bool in_values = bases.robin.has_function_values();
  const std::vector<double> &weights = bases.function_values.load_of_value;
  const std::size_t n = in_values ? weights.size() : f.size();
  std::vector<double> values, v, x, b;
  on_all_ranks(problem->comm(), [&] {
    values = b = std::vector<double>(n);
    v.resize(f.size());
  });
  const auto to_loads = [&](const double *in) {
    if (!in_values)
      return void(std::copy_n(in, n, v.begin()));
    for_entries(n, [&](const std::size_t i) { values[i] = weights[i] * in[i]; });
    bases.to_basis(values.data(), v.data());
  };
  const auto to_system = [&](const double *in, double *out) {
    if (!in_values)
      return void(std::copy_n(in, n, out));
    bases.from_basis(in, out);
    for_entries(n, [&](const std::size_t i) { out[i] *= weights[i]; });
  };
  const auto system = [&](const double *in, double *out) {
    to_loads(in);
    problem->solve(v.data(), work.data(), {tight});
    problem->exchange.swap(v.data(), r, [&](const std::size_t i, const double other) {
      return other + v[i] - work[i];
    });
    to_system(r, out);
  };
  const auto true_residual = [&] {
    problem->exchange.swap(r, work.data(), partner_value);
    to_system(work.data(), b.data());
    return std::sqrt(global_dot(b.data(), b.data(), n, problem->comm()));
  };

  const double first = true_residual();
  if (in_values)
    unit = first / bases.robin_excess;
  const auto may_go_on = [&](const double estimate) {
    return estimate / unit > goal.tolerance && outcome.steps < goal.max_steps &&
           !(outcome.stopped = !goal.go_on(outcome.steps, estimate / unit));
  };
  x.resize(n);
  if (may_go_on(first))
    minres(
        system, b, x, [&](const double estimate) { return ++outcome.steps, may_go_on(estimate); },
        problem->comm());
  to_loads(x.data());
  for_entries(f.size(), [&](const std::size_t i) { g[i] += v[i]; });
  residual(r, tight);
  outcome.residual = true_residual() / unit;
  // The recurrence may drift from the true residual by rounding, but not far.
  outcome.converged = outcome.residual <= (outcome.steps < goal.max_steps ? 2 : 1) * goal.tolerance;
}

std::vector<std::complex<double>> RobinIteration::spectrum() {
  std::vector<std::size_t> entries;
  for (std::size_t i = 0; i < f.size(); ++i)
    if (problem->exchange.has_partner(i))
      entries.push_back(i);
  const std::vector<std::uint64_t> offsets = rank_offsets(problem->comm(), entries.size());
  const std::size_t n = offsets.back(), rank = ranks::mine(problem->comm());
  if (n > largest_spectrum)
    throw InputError("the iteration operator has size " + std::to_string(n) +
                     ", and the limit is " + std::to_string(largest_spectrum));

  std::vector<double> matrix;
  std::vector<double> column(n), out(f.size());
  for (std::size_t j = 0; j < n; ++j) {
    std::fill(g.begin(), g.end(), 0.);
    if (j - offsets[rank] < entries.size())
      g[entries[j - offsets[rank]]] = 1;
    apply(g.data(), out.data(), tight);
    std::fill(column.begin(), column.end(), 0.);
    for (std::size_t i = 0; i < entries.size(); ++i)
      column[offsets[rank] + i] = g[entries[i]] - out[entries[i]];
    MPI_Allreduce(MPI_IN_PLACE, column.data(), n, MPI_DOUBLE, MPI_SUM, problem->comm());
    if (rank == 0)
      matrix.insert(matrix.end(), column.begin(), column.end());
  }
  return eigenvalues_of(matrix, rank == 0 ? n : 0);
}
} // namespace robindd::internal
