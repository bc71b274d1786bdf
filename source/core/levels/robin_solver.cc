#include "levels/robin_solver.h"

namespace robindd::internal {
namespace {
Options completed(Options options, const ElementPattern &pattern) {
  if (options.adaptive_threshold == 0)
    options.adaptive_threshold = pattern.space.dim == 2 ? 2 : (pattern.space.has_flux() ? 6 : 3);
  return options;
}
} // namespace

RobinSolver::RobinSolver(const ElementPattern &pattern, const std::vector<unsigned int> &labels,
                         const Options &given, const RobinParameters &parameters,
                         const std::uint64_t n_fine)
    : options(completed(given, pattern)), n_fine(n_fine), analysis(pattern, labels, options),
      robin(make_robin_term(options.robin_operator, pattern.columns, parameters.gamma)),
      interiors(analysis.make_condensation()), weights(analysis.map, pattern.columns),
      schur(analysis.map), bases(analysis.map, analysis.space, options, *robin), robin_map(bases),
      iteration(is_default_method(options)
                    ? make_default_iteration(robin_map)
                    : make_published_iteration(robin_map, options, parameters.theta)),
      boundary(analysis.map.n_boundary_entries) {}

void RobinSolver::announce(const char *phase) const {
  if (options.progress)
    options.progress(phase);
}

void RobinSolver::factorize(ElementValues &elements) {
  const MPI_Comm comm = analysis.map.comm();
  announce("condensation");
  weights.sum(elements);
  bases.probe(elements);
  // The first factors take the elements' memory. Whoever comes again will fill it again.
  Condensation::Receiver receiver = {[&](const unsigned int s) { return schur[s]; }};
  if (!problem) {
    elements.release_weights();
    if (!elements.keeps_matrices)
      receiver.done_before = [&](const std::size_t element) { elements.release_matrices(element); };
  }
  interiors->factorize(elements, receiver);

  announce("Robin problems");
  const std::vector<unsigned int> before = bases.primal_counts();
  bases.compute(weights, schur);
  // The roles in a saddle point's coarse problem follow from the numbers.
  if (ranks::any(!problem || bases.primal_counts() != before || analysis.space.is_saddle_point,
                 comm)) {
    problem.reset();
    problem = std::make_unique<ConstrainedProblem>(analysis, bases, options, n_fine);
  }
  problem->factorize(weights, schur);
  robin_map.attach(*problem);
  if (weights.columns.has_robin)
    find_load_excess();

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

Outcome RobinSolver::solve(const double *load, double *x, const Goal &goal) {
  ROBINDD_INVARIANT(problem != nullptr);
  const SubdomainDoFMap &map = analysis.map;
  double interior_energy = 0;
  on_all_ranks(map.comm(), [&] {
    share_load(map, load, boundary.data());
    interior_energy = interiors->condense(load, boundary.data(), x);
  });
  MPI_Allreduce(MPI_IN_PLACE, &interior_energy, 1, MPI_DOUBLE, MPI_SUM, map.comm());
  bases.to_basis(boundary.data(), robin_map.f.data());
  if (goal.from_element_loads)
    add_multiple(robin_map.f.data(), 1, load_excess.data(), load_excess.size());

  const Outcome outcome = iteration->solve(interior_energy, goal);

  on_all_ranks(map.comm(), [&] {
    bases.from_basis(robin_map.w.data(), boundary.data());
    copy_boundary(map, boundary.data(), x);
    interiors->substitute(boundary.data(), x);
  });
  return outcome;
}
} // namespace robindd::internal
