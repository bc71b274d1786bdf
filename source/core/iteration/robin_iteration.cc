#include "solver/robin_iteration.h"

#include "input/text.h"

#include <robindd/exceptions.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_minres.h>

namespace robindd::internal {
namespace {
/// Relaxation and MINRES need the same operator in every step.
constexpr double tight = 1e-12;
constexpr std::uint64_t largest_spectrum = 6000;

double partner_value(std::size_t, const double value) {
  return value;
}
} // namespace

RobinIteration::RobinIteration(ConstrainedProblem &problem, const InterfaceBases &bases,
                               const Options &options, const double theta)
    : f(problem.size()), w(f.size()), problem(problem), bases(bases), method(options.method),
      scalar(options.robin_operator == RobinOperator::scalar),
      measures_energy(!scalar && options.constraints != Constraints::none),
      well_scaled(!scalar && options.constraints == Constraints::adaptive &&
                  options.constraint_form == ConstraintForm::basis),
      theta(theta), g(f.size()), work(f.size()) {}

double RobinIteration::norm(const double *v) const {
  return std::sqrt(global_dot(v, v, f.size(), problem.comm()));
}

void RobinIteration::residual(double *r, const double inner_tolerance) {
  for_entries(f.size(), [&](const std::size_t i) { work[i] = f[i] + g[i]; });
  inner_converged = problem.solve(work.data(), w.data(), {inner_tolerance});
  for_entries(f.size(), [&](const std::size_t i) { work[i] = w[i] - g[i]; });
  problem.exchange.swap(work.data(), r,
                        [&](const std::size_t i, const double other) { return other - g[i]; });
}

void RobinIteration::apply(const double *v, double *out, const double inner_tolerance) {
  problem.solve(v, work.data(), {inner_tolerance, well_scaled && inner_tolerance > 5e-8, true});
  problem.exchange.swap(work.data(), out,
                        [&](const std::size_t i, const double other) { return v[i] - other; });
}

Outcome RobinIteration::solve(const double interior_energy, const Goal &goal) {
  // With the neighbour's stiffness comes its load. The published method starts from zero.
  if (!goal.resume && scalar)
    std::fill(g.begin(), g.end(), 0.);
  else if (!goal.resume)
    problem.exchange.swap(f.data(), g.data(), partner_value);
  double *r = gmres.residual(f.size());
  residual(r, method == Method::gmres ? 0.1 * goal.tolerance : tight);

  const double energy =
      interior_energy + std::abs(global_dot(f.data(), w.data(), f.size(), problem.comm()));
  const double size = norm(r);
  Outcome outcome;
  outcome.energy = measures_energy ? energy : 0;
  // A first residual that is only rounding cannot be reduced.
  unit = measures_energy
             ? std::sqrt(energy)
             : std::max(size, 1e-13 * norm(w.data()) / goal.tolerance) / bases.robin_excess;
  if (!std::isfinite(size + energy)) {
    outcome.converged = false;
    outcome.residual = size + energy;
  } else if (size == 0)
    goal.monitor(0, 0);
  else if (method == Method::gmres)
    run_gmres(goal, r, outcome);
  else if (method == Method::minres)
    run_minres(goal, r, outcome);
  else
    run_relaxation(goal, r, outcome);
  outcome.converged &= inner_converged;

  problem.exchange.swap(w.data(), work.data(), [&](const std::size_t i, const double other) {
    return (other - w[i]) / 2;
  });
  for_entries(f.size(), [&](const std::size_t i) { w[i] += work[i]; });
  return outcome;
}

void RobinIteration::run_gmres(const Goal &goal, double *r, Outcome &outcome) {
  outcome.residual = norm(r) / unit;
  goal.monitor(0, outcome.residual);
  const auto unfinished = [&] {
    return outcome.residual > goal.tolerance && outcome.steps < goal.max_steps;
  };

  // Only the residual of a fresh solve counts, never the estimate within a cycle.
  for (unsigned int stalls = 0; unfinished() && stalls < 3;) {
    const double before = outcome.residual;
    gmres.cycle([&](const double *v,
                    double *out) { apply(v, out, 0.1 * goal.tolerance / outcome.residual); },
                before * unit, g.data(),
                [&](const double estimate) {
                  goal.monitor(++outcome.steps, outcome.residual = estimate / unit);
                  return unfinished();
                },
                problem.comm());
    residual(r, 0.1 * goal.tolerance);
    outcome.residual = norm(r) / unit;
    stalls += outcome.residual > 0.99 * before;
  }
  outcome.converged = outcome.residual <= goal.tolerance;
}

void RobinIteration::run_relaxation(const Goal &goal, double *r, Outcome &outcome) {
  std::vector<double> values(bases.value_of_coefficient.size());
  const auto measure = [&] {
    if (!scalar)
      return norm(r) / unit;
    bases.from_basis(r, values.data());
    double largest = 0;
    for (std::size_t i = 0; i < values.size(); ++i)
      largest = std::max(largest, std::abs(theta * bases.value_of_coefficient[i] * values[i]));
    return mpi::max(largest, problem.comm());
  };

  const double first = norm(r);
  outcome.converged = false;
  // Stop once it plainly diverges. The comparison is false for NaN too.
  for (double size = first;
       !outcome.converged && outcome.steps < goal.max_steps && size < 1e10 * first;
       size = norm(r)) {
    outcome.residual = measure();
    goal.monitor(++outcome.steps, outcome.residual);
    // The published test is absolute: alone, it would pass at once for a tiny load or theta.
    outcome.converged =
        outcome.residual < goal.tolerance && size <= std::sqrt(goal.tolerance) * unit;
    for_entries(f.size(), [&](const std::size_t i) { g[i] += theta * r[i]; });
    residual(r, tight);
  }
}

void RobinIteration::run_minres(const Goal &goal, double *r, Outcome &outcome) {
  // The published system is in function values of g. It is P^T G P, where P maps those to loads
  // in the interface bases and (G g)_i = g_i + g_j - w_i.
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
  const std::vector<double> &weights = bases.load_of_value;
  std::vector<double> values(weights.size()), v(f.size());
  const auto to_loads = [&](const Vector &x) {
    if (!scalar)
      return void(std::copy(x.begin(), x.end(), v.begin()));
    for_entries(values.size(),
                [&](const std::size_t i) { values[i] = weights[i] * x.local_element(i); });
    bases.to_basis(values.data(), v.data());
  };
  const auto to_system = [&](const double *in, Vector &x) {
    if (!scalar)
      return void(std::copy_n(in, f.size(), x.begin()));
    bases.from_basis(in, x.begin());
    for_entries(values.size(), [&](const std::size_t i) { x.local_element(i) *= weights[i]; });
  };
  struct {
    std::function<void(Vector &, const Vector &)> vmult;
  } const system = {[&](Vector &out, const Vector &x) {
    to_loads(x);
    problem.solve(v.data(), work.data(), {tight});
    problem.exchange.swap(v.data(), r, [&](const std::size_t i, const double other) {
      return other + v[i] - work[i];
    });
    to_system(r, out);
  }};

  Vector x(
      owned_range(rank_offsets(problem.comm(), scalar ? values.size() : f.size()), problem.comm()),
      problem.comm());
  Vector b(x);
  const auto true_residual = [&] {
    problem.exchange.swap(r, work.data(), partner_value);
    to_system(work.data(), b);
    return b.l2_norm();
  };
  const double first = true_residual();
  if (scalar)
    unit = first / bases.robin_excess;
  b /= first; // deal.II's test for a breakdown is absolute
  dealii::SolverControl control(goal.max_steps, goal.tolerance * unit / first, false, false);
  dealii::SolverMinRes<Vector> minres(control);
  minres.connect([&](const unsigned int step, const double estimate, const Vector &) {
    goal.monitor(outcome.steps = step, estimate * first / unit);
    return dealii::SolverControl::success;
  });
  try {
    minres.solve(system, x, b, dealii::PreconditionIdentity());
  } catch (const dealii::SolverControl::NoConvergence &) {
    outcome.converged = false;
  }
  to_loads(x);
  for_entries(f.size(), [&](const std::size_t i) { g[i] += first * v[i]; });
  residual(r, tight);
  outcome.residual = true_residual() / unit;
  // The recurrence may drift from the true residual by rounding, but not far.
  outcome.converged &= outcome.residual <= 2 * goal.tolerance;
}

std::vector<std::complex<double>> RobinIteration::spectrum() {
  std::vector<std::size_t> entries;
  for (std::size_t i = 0; i < f.size(); ++i)
    if (problem.exchange.has_partner(i))
      entries.push_back(i);
  const std::vector<std::uint64_t> offsets = rank_offsets(problem.comm(), entries.size());
  const std::size_t n = offsets.back(), rank = mpi::this_mpi_process(problem.comm());
  if (n > largest_spectrum)
    throw InputError(
        concat("the iteration operator has size ", n, ", and the limit is ", largest_spectrum));

  dealii::LAPACKFullMatrix<double> matrix(rank == 0 ? n : 0);
  std::vector<double> column(n), out(f.size());
  for (std::size_t j = 0; j < n; ++j) {
    std::fill(g.begin(), g.end(), 0.);
    if (j - offsets[rank] < entries.size())
      g[entries[j - offsets[rank]]] = 1;
    apply(g.data(), out.data(), tight);
    std::fill(column.begin(), column.end(), 0.);
    for (std::size_t i = 0; i < entries.size(); ++i)
      column[offsets[rank] + i] = g[entries[i]] - out[entries[i]];
    MPI_Allreduce(MPI_IN_PLACE, column.data(), n, MPI_DOUBLE, MPI_SUM, problem.comm());
    for (std::size_t i = 0; i < matrix.m(); ++i)
      matrix(i, j) = column[i];
  }
  std::vector<std::complex<double>> eigenvalues(matrix.m());
  if (!eigenvalues.empty())
    matrix.compute_eigenvalues();
  for (std::size_t i = 0; i < eigenvalues.size(); ++i)
    eigenvalues[i] = matrix.eigenvalue(i);
  return eigenvalues;
}
} // namespace robindd::internal
