#include "levels/system_solver.h"

#include <robindd/exceptions.h>

#include <numeric>

namespace robindd::internal {
SystemSolver::SystemSolver(ElementPattern &pattern, std::vector<unsigned int> labels,
                           const Options &options, const RobinParameters &parameters)
    : works_in_place(measures_energy(options)), migration(pattern, labels),
      partitioner(pattern.partitioner),
      precision(is_default_method(options) ? Precision::single : Precision::full) {
  find_shares(pattern, labels);
  if (options.method == Method::direct) {
    solver = make_sparse_direct(pattern);
    return;
  }
  if (pattern.space.is_saddle_point)
    split_into_connected_pieces(pattern, labels);
  solver = std::make_unique<RobinSolver>(pattern, labels, options, parameters, partitioner->size());
}

void SystemSolver::find_shares(const ElementPattern &pattern,
                               const std::vector<unsigned int> &labels) {
  std::vector<unsigned int> travelling(partitioner->n_ghosts());
  std::iota(travelling.begin(), travelling.end(), partitioner->n_owned);
  travelling.insert(travelling.end(), partitioner->exported.begin(), partitioner->exported.end());
  std::sort(travelling.begin(), travelling.end());
  travelling.erase(std::unique(travelling.begin(), travelling.end()), travelling.end());

  const std::size_t n = travelling.empty() ? 0 : partitioner->n_local();
  local_load.resize(n);
  local_solution.resize(n);
  std::vector<char> used(n);
  for (std::size_t e = 0; n > 0 && e < labels.size(); ++e)
    for (std::size_t i = pattern.starts[e]; labels[e] != invalid && i < pattern.starts[e + 1]; ++i)
      used[pattern.dofs[i]] = 1;
  for (const unsigned int i : travelling)
    local_load[i] = used[i];
  ranks::meet(partitioner->comm);
  if (n > 0) {
    partitioner->add_to_owners(local_load.data());
    partitioner->update_ghosts(local_load.data());
  }
  for (const unsigned int i : travelling)
    shares.emplace_back(i, used[i] != 0 ? 1 / local_load[i] : 0);
}

void SystemSolver::factorize(ElementValues &elements) {
  migration.send(elements);
  solver->factorize(elements, precision);
  has_factors = true;
}

void SystemSolver::raise_precision(ElementValues &elements) {
  keep_to_double();
  has_factors = false;
  on_all_ranks(partitioner->comm, [&] {
    migration.send(elements);
    dynamic_cast<RobinSolver &>(*solver).factorize_again(elements, precision);
  });
  has_factors = true;
}

Outcome SystemSolver::solve(const double *load, double *x, const Goal &goal) {
  if (!has_factors)
    throw InputError("an earlier solve has failed while it factored anew; repeat the set-up");
  ROBINDD_INVARIANT(works_in_place || x != load || partitioner->n_owned == 0);
  const std::size_t n = partitioner->n_owned;
  if (shares.empty()) {
    if (x != load)
      for_entries(n, [&](const std::size_t i) { x[i] = 0; });
    return solver->solve(load, x, goal);
  }
  for_entries(n, [&](const std::size_t i) {
    local_load[i] = load[i];
    local_solution[i] = 0;
  });
  partitioner->update_ghosts(local_load.data());
  for (const auto &[dof, share] : shares)
    local_load[dof] *= share;

  const Outcome outcome = solver->solve(local_load.data(), local_solution.data(), goal);

  for (const auto &[dof, share] : shares)
    local_solution[dof] = share > 0 ? share * local_solution[dof] : 0;
  partitioner->add_to_owners(local_solution.data());
  for_entries(n, [&](const std::size_t i) { x[i] = local_solution[i]; });
  return outcome;
}

std::vector<std::complex<double>> SystemSolver::spectrum() {
  auto *iterative = dynamic_cast<RobinSolver *>(solver.get());
  if (iterative == nullptr)
    throw InputError("the direct method has no iteration operator");
  return iterative->spectrum();
}
} // namespace robindd::internal
