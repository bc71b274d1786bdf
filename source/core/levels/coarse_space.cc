#include "solver/coarse_space.h"

#include "base/threads.h"

namespace robindd::internal {
namespace {
/// Global numbers: an interface's belong to the rank of its first side, a corner's to its owner.
struct Numbering {
  std::vector<unsigned int> of_side;
  std::vector<double> of_corner;
  dealii::IndexSet owned;

  Numbering(const ElementSystem &fine, const SubdomainDoFMap &map, const InterfaceBases &bases)
      : of_side(map.sides.size()) {
    bool any_corner = false;
    for (const Subdomain &subdomain : map.subdomains)
      any_corner |= subdomain.boundary.size() > subdomain.n_on_sides;
    any_corner = mpi::max(int(any_corner), map.comm()) != 0;

    std::uint64_t n_here = 0;
    const std::size_t n_owned = any_corner ? map.partitioner->locally_owned_size() : 0;
    if (any_corner) {
      of_corner.resize(fine.n_local_dofs());
      for (const Subdomain &subdomain : map.subdomains)
        for (std::size_t b = subdomain.n_on_sides; b < subdomain.boundary.size(); ++b)
          of_corner[subdomain.boundary_dofs[b]] = 1;
      add_to_owners(*map.partitioner, of_corner.data());
      n_here = n_owned - std::count(of_corner.begin(), of_corner.begin() + n_owned, 0.);
    }
    for (std::size_t i = 0; i < map.sides.size(); ++i)
      n_here += map.sides[i].is_first ? bases.sides[i].n_primal : 0;
    const std::vector<std::uint64_t> offsets = rank_offsets(map.comm(), n_here);
    owned = owned_range(offsets, map.comm());

    unsigned int next = offsets[mpi::this_mpi_process(map.comm())];
    for (std::size_t i = 0; i < map.sides.size(); ++i)
      if (map.sides[i].is_first)
        of_side[i] = std::exchange(next, next + bases.sides[i].n_primal);
    const auto remote = map.trade([&](const Side &side) {
      return std::vector<double>(1, of_side[&side - map.sides.data()]);
    });
    for (std::size_t i = 0; i < map.sides.size(); ++i)
      if (const Side &side = map.sides[i]; !side.is_first)
        of_side[i] = side.partner == invalid ? remote[i][0] : of_side[side.partner];

    for (std::size_t i = 0; i < n_owned; ++i)
      if (of_corner[i] > 0)
        of_corner[i] = next++;
    if (any_corner)
      update_ghosts(*map.partitioner, of_corner.data());
  }
};

/// Gives a side's primal unknowns, from `entry` on, the weights c^T T for the next level.
void carry_weights(ElementSystem &coarse, const std::size_t entry, const Subdomain &subdomain,
                   const Side &side, const InterfaceBases::SideLayout &layout) {
  const unsigned int n_columns = coarse.columns.size();
  double *weights = coarse.weights.data() + entry * n_columns;
  for (unsigned int c = 0; c < n_columns; ++c) {
    double largest = 0;
    for (unsigned int t = 0; t < layout.n_primal; ++t) {
      weights[t * n_columns + c] =
          dot(layout.basis.column(t), subdomain.column(c) + side.offset, side.size);
      largest = std::max(largest, std::abs(weights[t * n_columns + c]));
    }
    for (unsigned int t = 0; t < layout.n_primal; ++t)
      if (std::abs(weights[t * n_columns + c]) < 1e-10 * largest)
        weights[t * n_columns + c] = 0;
  }
  for (unsigned int t = 0; coarse.is_saddle_point && t < layout.n_primal; ++t)
    coarse.roles[entry + t] = weights[t * n_columns] != 0 ? Role::carrier : Role::ordinary;
}
} // namespace

ElementSystem make_coarse_space(const ElementSystem &fine, const SubdomainDoFMap &map,
                                const InterfaceBases &bases, const bool multipliers) {
  const Numbering numbering(fine, map, bases);
  ElementSystem coarse = fine.empty_copy();
  coarse.columns.has_robin = false;
  std::size_t n_values = 0;
  for (unsigned int s = 0; s < map.subdomains.size(); ++s)
    n_values += packed_size(map.subdomains[s].boundary.size() - bases.subdomains[s].n_dual);
  coarse.matrices.reserve(n_values);
  for (unsigned int s = 0; s < map.subdomains.size(); ++s)
    coarse.append(map.subdomains[s].boundary.size() - bases.subdomains[s].n_dual, {});

  parallel_for(map.subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    const std::size_t n_corners = subdomain.boundary.size() - subdomain.n_on_sides;
    coarse.centers[s] = map.center(fine, s);

    std::size_t entry = coarse.starts[s] + (multipliers ? n_corners : 0);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      carry_weights(coarse, entry, subdomain, map.sides[i], bases.sides[i]);
      for (unsigned int t = 0; t < bases.sides[i].n_primal; ++t)
        coarse.dofs[entry++] = numbering.of_side[i] + t;
    }
    entry = multipliers ? coarse.starts[s] : entry;
    for (std::size_t b = subdomain.n_on_sides; b < subdomain.boundary.size(); ++b, ++entry) {
      coarse.dofs[entry] = numbering.of_corner[subdomain.boundary_dofs[b]];
      for (unsigned int c = 0; c < coarse.columns.size(); ++c)
        coarse.weights[entry * coarse.columns.size() + c] = subdomain.column(c)[b];
      if (coarse.is_saddle_point)
        coarse.roles[entry] = subdomain.has_balance && b + 1 == subdomain.boundary.size()
                                  ? Role::balance
                                  : Role::ordinary;
    }
  });
  coarse.localize(numbering.owned, {}, map.comm());
  return coarse;
}
} // namespace robindd::internal
