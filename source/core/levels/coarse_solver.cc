#include "condensation/dissection_plan.h"
#include "decomposition/grid_groups.h"
#include "decomposition/migration.h"
#include "levels/robin_solver.h"

#include <robindd/internal/partition.h>

#include <cmath>

namespace robindd::internal {
namespace {
/// A direct coarse solve that costs more than this for each fine unknown dominates the run.
const double affordable_flops_per_unknown = knob("AFF", 6e4);
const double negligible_flops = knob("NEG", 5e9), usual_element_size = 30;
/// The most unknowns between ranks that rank 0 factors alone.
constexpr std::uint64_t largest_top_problem = 6000;
/// The subdomains that make one of the next level, and the ranks that gather on one.
const double largest_group = knob("GROUP", 8);
constexpr unsigned int ranks_in_group = 8;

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
  std::vector<unsigned int> labels = knob("GRID", 1) ? group_on_grid(pattern, group_size) : bisection_partition(
      pattern.centers.data(), pattern.n_elements(), std::lround(pattern.n_elements() / group_size));
  if (pattern.space.is_saddle_point)
    split_into_connected_pieces(pattern, labels);
  Options inner;
  inner.levels = levels;
  inner.adaptive_threshold = knob("THR", 1.4);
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
    // A further level's dense work grows with the cube of the elements' size.
    const double size =
        1. * ranks::sum(pattern.dofs.size(), comm) / ranks::sum(pattern.n_elements(), comm);
    const double affordable =
        negligible_flops + affordable_flops_per_unknown * n_fine *
                               std::max(1., std::pow(size / usual_element_size, 3));
    // The bound for a full matrix spares small problems the symbolic pass.
    if (ranks::max(pattern.n_elements(), comm) >= 128 &&
        (too_wide || (std::pow(pattern.partitioner->size(), 3) / 3 > affordable &&
                      direct_flops(pattern) > affordable)))
      return make_level(pattern, largest_group, 0, n_fine);
    if (too_wide)
      return make_gathered(pattern, ranks_in_group, [&](const ElementPattern &gathered) {
        return make_coarse_solver(gathered, options, n_fine);
      });
  }
  return too_wide || options.local_solver == LocalSolver::amesos ? make_sparse_direct(pattern)
                                                                 : make_nested_direct(pattern);
}
} // namespace robindd::internal
