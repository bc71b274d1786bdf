#include "levels/robin_solver.h"

#include "interfaces/basis_builder.h"

namespace robindd::internal {
namespace {
Options completed(Options options, const ElementPattern &pattern) {
  if (options.adaptive_threshold == 0)
    options.adaptive_threshold =
        pattern.space.dim == 2 ? 2 : (pattern.space.kind == SpaceKind::flux ? 6 : 3);
  return options;
}
} // namespace

RobinSolver::RobinSolver(const ElementPattern &pattern, const std::vector<unsigned int> &labels,
                         const Options &given, const RobinParameters &parameters,
                         const std::uint64_t n_fine)
    : options(completed(given, pattern)), n_fine(n_fine), analysis(pattern, labels, options),
      robin(make_robin_term(options.robin_operator, pattern.columns, parameters.gamma)),
      interiors(analysis.make_condensation()), weights(analysis.map, pattern.columns),
      bases(analysis.map, analysis.space, options, *robin), locals(analysis.map, bases),
      robin_map(bases),
      iteration(is_default_method(options)
                    ? make_default_iteration(robin_map)
                    : make_published_iteration(robin_map, options, parameters.theta)),
      boundary(analysis.map.n_boundary_entries) {}

void RobinSolver::announce(const char *phase) const {
  if (options.progress)
    options.progress(phase);
}

void RobinSolver::factorize(ElementValues &elements, const Precision precision) {
  announce("condensation");
  weights.sum(elements);
  bases.probe(elements);
  factorize_again(elements, precision);
}

void RobinSolver::factorize_subdomains(ElementValues &elements, const Precision precision) {
  // The first factors take the elements' memory. Whoever comes again will fill it again.
  const bool releases = !problem;
  if (releases)
    elements.release_weights();
  SchurComplements schur(analysis.map);
  InterfaceBases::Builder builder(bases, weights, schur);
  locals.clear(precision);
  interiors->factorize(elements, precision,
                       {[&](const unsigned int s) { return schur.place(s); },
                        [&](const std::vector<unsigned int> &condensed, const std::size_t needed) {
                          if (releases && !elements.keeps_matrices)
                            elements.release_matrices(needed);
                          locals.add(builder.add(condensed), schur);
                        }});
  announce("Robin problems");
  locals.add(builder.finish(), schur);
}

void RobinSolver::factorize_again(ElementValues &elements, const Precision precision) {
  const MPI_Comm comm = analysis.map.comm();
  const std::vector<unsigned int> before = bases.primal_counts();
  factorize_subdomains(elements, precision);
  // The roles in a saddle point's coarse problem follow from the numbers.
  if (ranks::any(!problem || bases.primal_counts() != before || analysis.space.is_saddle_point,
                 comm)) {
    problem.reset();
    problem = std::make_unique<ConstrainedProblem>(analysis, bases, locals, options, n_fine);
  }
  problem->factorize(weights);
  robin_map.attach(*problem);
  if (weights.columns.has_robin)
    find_load_excess();

  loss = ranks::max(std::max(interiors->loss, problem->loss()), comm);
  statistics = problem->statistics;
  statistics.subdomains = analysis.map.subdomain_offsets.back();
  statistics.factor_bytes += ranks::sum(interiors->factor_bytes + bases.bytes(), comm);
  statistics.setup_flops += ranks::sum(interiors->flops, comm);
}

void RobinSolver::find_load_excess() {
  for (unsigned int s = 0; s < analysis.map.subdomains.size(); ++s) {
    const Subdomain &subdomain = analysis.map.subdomains[s];
    std::copy_n(weights.column(s, weights.columns.load()), subdomain.boundary.size(),
                boundary.data() + subdomain.boundary_start);
  }
  std::vector<double> own(bases.size);
  bases.to_basis(boundary.data(), own.data());
  load_excess.resize(own.size());
  ranks::meet(analysis.map.comm());
  problem->exchange.swap(
      own.data(), load_excess.data(),
      [&](const std::size_t i, const double other) { return (own[i] - other) / 2; });
}

double RobinSolver::condense(const double *load, double *x) {
  ROBINDD_INVARIANT(problem != nullptr);
  share_load(analysis.map, load, boundary.data());
  const double energy = interiors->condense(load, boundary.data(), x);
  bases.to_basis(boundary.data(), robin_map.f.data());
  return energy;
}

void RobinSolver::substitute(double *x) {
  bases.from_basis(robin_map.w.data(), boundary.data());
  copy_boundary(analysis.map, boundary.data(), x);
  interiors->substitute(boundary.data(), x);
}

Outcome RobinSolver::solve(const double *load, double *x, const Goal &goal) {
  const MPI_Comm comm = analysis.map.comm();
  double interior_energy = 0;
  on_all_ranks(comm, [&] { interior_energy = condense(load, x); });
  MPI_Allreduce(MPI_IN_PLACE, &interior_energy, 1, MPI_DOUBLE, MPI_SUM, comm);
  if (goal.from_element_loads)
    add_multiple(robin_map.f.data(), 1, load_excess.data(), load_excess.size());
  const Outcome outcome = iteration->solve(interior_energy, goal);
  on_all_ranks(comm, [&] { substitute(x); });
  return outcome;
}

void RobinSolver::pass(const double *load, double *x, double *data) {
  condense(load, x);
  robin_map.advance(data);
  robin_map.average();
  substitute(x);
}
} // namespace robindd::internal
