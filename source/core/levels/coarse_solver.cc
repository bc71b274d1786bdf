#include "decomposition/migration.h"
#include "decomposition/partition.h"
#include "solver/dissection_plan.h"
#include "solver/robin_solver.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// A direct coarse solve that costs more than this for each fine unknown dominates the run.
constexpr double affordable_flops_per_unknown = 6e4;
constexpr double negligible_flops = 5e9;
/// The most unknowns between ranks that rank 0 factors alone.
constexpr std::uint64_t largest_top_problem = 12000;

/// The cost of nested dissection on all ranks, without what they share.
double direct_flops(const ElementSystem &system) {
  const SubdomainDoFMap whole(system, std::vector<unsigned int>(system.n_elements()));
  double flops = 0;
  on_all_ranks(system.comm(), [&] {
    for (const Subdomain &subdomain : whole.subdomains)
      flops += DissectionPlan(system, subdomain).flops;
  });
  return mpi::sum(flops, system.comm());
}
} // namespace

std::unique_ptr<LinearSolver> make_coarse_solver(ElementSystem system, const Options &options,
                                                 const std::uint64_t n_fine) {
  const MPI_Comm comm = system.comm();
  const double most_elements = mpi::max(system.n_elements(), comm);
  const bool is_dual = options.constraint_form == ConstraintForm::multipliers;
  const bool too_wide =
      mpi::sum<std::uint64_t>(system.partitioner->n_ghost_indices(), comm) > largest_top_problem;

  double group_size = 0;
  if (options.levels > 2) {
    const double n_elements = mpi::sum(system.n_elements(), comm);
    group_size = std::clamp(std::pow(n_elements, 1. / (options.levels - 1)), 2., 64.);
  } else if (options.levels == 0 && !is_dual && most_elements >= 128) {
    // The bound for a full matrix spares small problems the symbolic pass.
    const double affordable = negligible_flops + affordable_flops_per_unknown * n_fine;
    if (too_wide ||
        (!system.is_saddle_point && std::pow(system.partitioner->size(), 3) / 3 > affordable &&
         direct_flops(system) > affordable))
      group_size = 64;
  }

  if (group_size > 0) {
    std::vector<unsigned int> labels = bisection_partition(
        system.centers.data(), system.n_elements(), std::lround(system.n_elements() / group_size));
    if (system.is_saddle_point)
      split_into_connected_pieces(system, labels);
    Options inner;
    inner.levels = options.levels == 0 ? 0 : options.levels - 1;
    return std::make_unique<RobinSolver>(std::move(system), labels, inner, RobinParameters{},
                                         n_fine);
  }
  if (is_dual || system.is_saddle_point || too_wide || options.local_solver == LocalSolver::amesos)
    return make_sparse_direct(system);
  return make_nested_direct(system);
}
} // namespace robindd::internal
