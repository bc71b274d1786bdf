#include "solver/robin_solver.h"

#include "solver/coarse_space.h"

namespace robindd::internal {
RobinSolver::RobinSolver(ElementSystem system, const std::vector<unsigned int> &labels,
                         Options options, const RobinParameters &parameters,
                         const std::uint64_t n_fine)
    : map(system, labels), boundary(map.n_boundary_entries) {
  const auto announce = [&](const char *phase) {
    if (options.progress)
      options.progress(phase);
  };
  if (options.adaptive_threshold == 0)
    options.adaptive_threshold = system.dim == 2 ? 2 : 6;
  announce("condensation");
  SchurComplements schur = condense(system, options);

  announce("Robin problems");
  bases = std::make_unique<InterfaceBases>(map, system.columns, schur, options, parameters.gamma);
  ElementSystem coarse = make_coarse_space(system, map, *bases,
                                           options.constraint_form == ConstraintForm::multipliers);
  const Columns columns = system.columns;
  map.forget_elements();
  system = ElementSystem();
  problem = std::make_unique<ConstrainedProblem>(map, *bases, std::move(schur), std::move(coarse),
                                                 options, n_fine);
  iteration = std::make_unique<RobinIteration>(*problem, *bases, options, parameters.theta);
  if (columns.has_robin)
    find_load_excess(columns);

  statistics = problem->statistics;
  statistics.subdomains = map.subdomain_offsets.back();
  statistics.factor_bytes += mpi::sum(interiors->factor_bytes + bases->bytes(), map.comm());
  statistics.setup_flops += mpi::sum(interiors->flops, map.comm());
}

/// Gives up the elements as it goes, so that the factors can take their memory.
SchurComplements RobinSolver::condense(ElementSystem &system, const Options &options) {
  system.weights = BigVector<double>();
  system.dofs = BigVector<unsigned int>();
  system.starts = BigVector<std::size_t>();
  SchurComplements schur(map);
  const Condensation::Receiver receiver = {[&](const unsigned int s) { return schur[s]; },
                                           [&](const std::size_t element) {
                                             release_front(system.matrices,
                                                           system.matrix_starts[element]);
                                           }};
  const bool sparse = options.local_solver == LocalSolver::amesos ||
                      (options.local_solver == LocalSolver::automatic &&
                       options.robin_operator == RobinOperator::scalar);
  on_all_ranks(map.comm(), [&] {
    interiors = (sparse ? condense_sparsely : condense_densely)(system, map, receiver);
  });
  system.matrices = BigVector<double>();
  system.matrix_starts = BigVector<std::size_t>();
  return schur;
}

void RobinSolver::find_load_excess(const Columns &columns) {
  for (const Subdomain &subdomain : map.subdomains)
    std::copy_n(subdomain.column(columns.load()), subdomain.boundary.size(),
                boundary.data() + subdomain.boundary_start);
  std::vector<double> own(bases->size);
  bases->to_basis(boundary.data(), own.data());
  load_excess.resize(own.size());
  problem->exchange.swap(
      own.data(), load_excess.data(),
      [&](const std::size_t i, const double other) { return (own[i] - other) / 2; });
}

Outcome RobinSolver::solve(const double *load, double *x, const Goal &goal) {
  share_load(map, load, boundary.data());
  const double interior_energy =
      mpi::sum(interiors->condense(load, boundary.data(), x), map.comm());
  bases->to_basis(boundary.data(), iteration->f.data());
  if (goal.from_element_loads)
    add_multiple(iteration->f.data(), 1, load_excess.data(), load_excess.size());

  const Outcome outcome = iteration->solve(interior_energy, goal);

  bases->from_basis(iteration->w.data(), boundary.data());
  copy_boundary(map, boundary.data(), x);
  interiors->substitute(boundary.data(), x);
  return outcome;
}
} // namespace robindd::internal
