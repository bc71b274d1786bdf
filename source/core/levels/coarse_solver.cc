#include "condensation/dissection_plan.h"
#include "decomposition/grid_groups.h"
#include "decomposition/migration.h"
#include "levels/robin_solver.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// The most unknowns between ranks that rank 0 factors alone.
constexpr std::uint64_t largest_top_problem = 6000;
/// The subdomains that make one of the next level: as a rule, and at most where the number of
/// levels is given. A rank needs the last for a further level to be considered.
constexpr double usual_group = 8, largest_group = 64;
constexpr std::size_t fewest_to_group = 128;
/// The levels' errors add up in one iteration, so the further ones get more constraints.
constexpr double further_threshold = 1.4;
/// The ranks that gather on one.
constexpr unsigned int ranks_in_group = 8;

/// The operations up to which a direct solve is quicker than a further level.
double affordable_flops(const ElementPattern &pattern, const bool is_carried,
                        const std::uint64_t n_fine) {
  // That level's own work grows with the cube of the elements' size.
  const double n = ranks::sum(pattern.n_elements(), pattern.comm()),
               size = ranks::sum(pattern.dofs.size(), pattern.comm()) / n;
  // A carried level costs a step or two on the finest; any other, a solve in every step.
  return is_carried ? 5e8 + 1e3 * n_fine + 20 * n * std::pow(size, 3)
                    : 5e9 + 6e4 * n_fine * std::max(1., std::pow(size / 30, 3));
}

/// The cost of nested dissection on all ranks, without what they share.
double direct_flops(const ElementPattern &pattern) {
  std::vector<unsigned int> labels(pattern.n_elements());
  if (pattern.space.is_saddle_point)
    split_into_connected_pieces(pattern, labels);
  const SubdomainDoFMap whole(pattern, labels);
  double flops = 0;
  for (const Subdomain &subdomain : whole.subdomains)
    flops += DissectionPlan(pattern, subdomain).flops;
  return ranks::sum(flops, pattern.comm());
}

std::unique_ptr<LinearSolver> make_level(const ElementPattern &pattern, const double group_size,
                                         const unsigned int levels, const std::uint64_t n_fine) {
  std::vector<unsigned int> labels = group_on_grid(pattern, group_size);
  if (pattern.space.is_saddle_point)
    split_into_connected_pieces(pattern, labels);
  Options inner;
  inner.levels = levels;
  inner.adaptive_threshold = further_threshold;
  return std::make_unique<RobinSolver>(pattern, labels, inner, RobinParameters{}, n_fine);
}
} // namespace

std::unique_ptr<LinearSolver> make_coarse_solver(const ElementPattern &pattern,
                                                 const Options &options,
                                                 const std::uint64_t n_fine) {
  const MPI_Comm comm = pattern.comm();
  if (options.constraint_form == ConstraintForm::multipliers)
    return make_sparse_direct(pattern);

  if (options.levels > 2) {
    const double n_elements = ranks::sum(pattern.n_elements(), comm);
    return make_level(
        pattern, std::clamp(std::pow(n_elements, 1. / (options.levels - 1)), 2., largest_group),
        options.levels - 1, n_fine);
  }

  const bool too_wide = ranks::sum(pattern.partitioner->n_ghosts(), comm) > largest_top_problem;
  if (options.levels == 0) {
    const double affordable = affordable_flops(pattern, is_default_method(options), n_fine);
    // The bound for a full matrix spares small problems the symbolic pass.
    if (ranks::max(pattern.n_elements(), comm) >= fewest_to_group &&
        (too_wide || (std::pow(pattern.partitioner->size(), 3) / 3 > affordable &&
                      direct_flops(pattern) > affordable)))
      return make_level(pattern, usual_group, 0, n_fine);
    if (too_wide)
      return make_gathered(pattern, ranks_in_group, [&](const ElementPattern &gathered) {
        return make_coarse_solver(gathered, options, n_fine);
      });
  }
  return too_wide || options.local_solver == LocalSolver::amesos ? make_sparse_direct(pattern)
                                                                 : make_nested_direct(pattern);
}
} // namespace robindd::internal
