#include "levels/coarse_space.h"

namespace robindd::internal {
namespace {
/// Global numbers: an interface's belong to the rank of its first side, a corner's to its owner.
struct Numbering {
  std::vector<Index> of_interface;
  std::vector<double> of_corner;
  Offsets offsets;

  Numbering(const SubdomainDoFMap &map, const InterfaceBases &bases)
      : of_interface(map.interfaces.size()) {
    const Partitioner &partitioner = *map.partitioner;
    const bool any_corner =
        ranks::any(std::any_of(map.subdomains.begin(), map.subdomains.end(),
                               [](const Subdomain &s) { return s.boundary.size() > s.n_on_sides; }),
                   map.comm());
    std::uint64_t n_here = 0;
    const std::size_t n_owned = any_corner ? partitioner.n_owned : 0;
    if (any_corner) {
      of_corner.resize(partitioner.n_local());
      for (const Subdomain &subdomain : map.subdomains)
        for (std::size_t b = subdomain.n_on_sides; b < subdomain.boundary.size(); ++b)
          of_corner[subdomain.boundary_dofs[b]] = 1;
      partitioner.sum_copies(of_corner.data());
      n_here = n_owned - std::count(of_corner.begin(), of_corner.begin() + n_owned, 0.);
    }
    for (const Interface &interface : map.interfaces)
      if (const unsigned int side = map.first_side(interface); side != invalid)
        n_here += bases.sides[side].n_primal;

    offsets = partitioner.number_anew(n_here);
    Index next = offsets[ranks::mine(map.comm())];
    for (std::size_t i = 0; i < map.interfaces.size(); ++i)
      if (const unsigned int side = map.first_side(map.interfaces[i]); side != invalid)
        of_interface[i] = std::exchange(next, next + bases.sides[side].n_primal);
    const auto remote = map.trade([&](const unsigned int side) {
      return std::vector<double>(1, of_interface[map.sides[side].interface]);
    });
    for (std::size_t i = 0; i < map.interfaces.size(); ++i)
      if (map.first_side(map.interfaces[i]) == invalid)
        of_interface[i] = remote[map.interfaces[i].first_member][0];

    for (std::size_t i = 0; i < n_owned; ++i)
      if (of_corner[i] > 0)
        of_corner[i] = next++;
    ranks::meet(map.comm());
    if (any_corner)
      partitioner.update_ghosts(of_corner.data());
  }
};

void carry_side(const BoundaryWeights &weights, const Side &side,
                const InterfaceBases::SideLayout &layout, const unsigned int n_columns,
                double *out) {
  for (unsigned int c = 0; c < n_columns; ++c) {
    double largest = 0;
    for (unsigned int t = 0; t < layout.n_primal; ++t) {
      out[t * n_columns + c] =
          dot(layout.basis.column(t), weights.column(side.subdomain, c) + side.offset, side.size);
      largest = std::max(largest, std::abs(out[t * n_columns + c]));
    }
    for (unsigned int t = 0; t < layout.n_primal; ++t)
      if (std::abs(out[t * n_columns + c]) < 1e-10 * largest)
        out[t * n_columns + c] = 0;
  }
}
} // namespace

ElementPattern make_coarse_pattern(const LevelAnalysis &level, const InterfaceBases &bases,
                                   const ConstraintForm form) {
  const SubdomainDoFMap &map = level.map;
  const Numbering numbering(map, bases);
  const bool multipliers = form == ConstraintForm::multipliers;
  ElementPattern coarse;
  coarse.space = level.space;
  coarse.space.is_coarse = true;
  // A problem with multipliers is solved directly, and any other may get the default method.
  coarse.columns = multipliers ? Columns() : Columns::needed(level.space, {});
  coarse.space.is_saddle_point &= !multipliers;
  for (unsigned int s = 0; s < map.subdomains.size(); ++s)
    coarse.append(map.subdomains[s].boundary.size() - bases.subdomains[s].n_dual,
                  map.subdomains[s].center);

  LocalIndices local(numbering.offsets, map.comm());
  for (std::size_t s = 0; s < map.subdomains.size(); ++s) {
    const Subdomain &subdomain = map.subdomains[s];
    unsigned int *const first = coarse.dofs.data() + coarse.starts[s], *dof = first;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      for (unsigned int t = 0; t < bases.sides[i].n_primal; ++t)
        *dof++ = local(numbering.of_interface[map.sides[i].interface] + t);
    unsigned int *const corners = dof;
    for (std::size_t b = subdomain.n_on_sides; b < subdomain.boundary.size(); ++b)
      *dof++ = local(numbering.of_corner[subdomain.boundary_dofs[b]]);
    ROBINDD_INVARIANT(dof == first + coarse.size(s));
    if (multipliers)
      std::rotate(first, corners, dof);
  }
  coarse.partitioner = local.close(coarse.dofs);
  return coarse;
}

void carry_weights(const LevelAnalysis &level, const InterfaceBases &bases,
                   const BoundaryWeights &weights, ElementPattern &pattern, ElementValues &values) {
  const unsigned int n_columns = pattern.columns.size();
  parallel_for(n_columns > 0 ? pattern.n_elements() : 0, [&](const std::size_t s) {
    const Subdomain &subdomain = level.map.subdomains[s];
    double *out = values.weights(s);
    unsigned int n_primal = 0;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      carry_side(weights, level.map.sides[i], bases.sides[i], n_columns,
                 out + n_primal * n_columns);
      const Interface &interface = level.map.interfaces[level.map.sides[i].interface];
      const bool is_face = interface.n_members() == 2;
      for (const unsigned int end = n_primal + bases.sides[i].n_primal; n_primal < end; ++n_primal)
        if (pattern.space.is_saddle_point)
          pattern.roles[pattern.starts[s] + n_primal] =
              is_face && out[n_primal * n_columns] != 0 ? Role::carrier : Role::ordinary;
    }
    for (std::size_t b = subdomain.n_on_sides, k = n_primal; b < subdomain.boundary.size();
         ++b, ++k) {
      for (unsigned int c = 0; c < n_columns; ++c)
        out[k * n_columns + c] = weights.column(s, c)[b];
      if (pattern.space.is_saddle_point)
        pattern.roles[pattern.starts[s] + k] =
            subdomain.has_balance && b + 1 == subdomain.boundary.size() ? Role::balance
                                                                        : Role::ordinary;
    }
  });
}
} // namespace robindd::internal
