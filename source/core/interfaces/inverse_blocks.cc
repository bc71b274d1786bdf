#include "interfaces/inverse_blocks.h"

#include "dense/breakdown.h"
#include <robindd/internal/threads.h>

#include <map>

namespace robindd::internal {
namespace {
/// Subdomains borrow within fixed groups, so that the result does not depend on the threads.
constexpr std::size_t group_size = 256;
constexpr double most_spread = 1.05;

/// The cost of each unknown when the first is free to answer it. For H(div) that is the cost of a
/// flow across the subdomain, in which beta is not hidden by alpha.
std::vector<double> probe(const double *schur, const std::size_t n_all, const std::size_t n) {
  std::vector<double> costs(n - 1);
  for (std::size_t i = 1; i < n; ++i)
    costs[i - 1] = schur[packed_column(n_all, i) + i] - schur[i] * schur[i] / schur[0];
  return costs;
}

/// Whether two subdomains' boundary unknowns point the same ways, as their fluxes show, or else
/// their coupling to the first of them.
bool have_same_signs(const BoundaryWeights &weights, const SchurComplements &schur,
                     const unsigned int s, const unsigned int t, const std::size_t n) {
  const bool by_flux = weights.columns.has_flux;
  const double *a = by_flux ? weights.column(s, 0) : schur[s],
               *b = by_flux ? weights.column(t, 0) : schur[t];
  const double slack = by_flux ? 0 : 1e-6 * a[0] * b[0];
  return std::equal(a, a + n, b, [&](const double x, const double y) { return x * y >= -slack; });
}

bool are_alike(const SubdomainDoFMap &map, const unsigned int s, const unsigned int t) {
  const Subdomain &a = map.subdomains[s], &b = map.subdomains[t];
  const auto same_size = [&](const Side &x, const Side &y) {
    return x.size == y.size &&
           std::equal(map.rim(x), map.rim(x) + x.rim_size, map.rim(y), map.rim(y) + y.rim_size);
  };
  const Side *sides = map.sides.data();
  return a.shape == b.shape && a.boundary == b.boundary &&
         std::equal(sides + a.first_side, sides + a.end_side, sides + b.first_side,
                    sides + b.end_side, same_size);
}

struct InversionScratch {
  Workspace matrix, panel;
};

void invert(const SubdomainDoFMap &map, const Subdomain &subdomain, const bool may_float,
            const double *schur, double *out, InversionScratch &scratch) {
  const std::size_t n_all = subdomain.boundary.size(), n = n_all - subdomain.has_balance;
  bool has_dead_end = false;
  for (std::size_t i = 0; i < n; ++i)
    has_dead_end |= schur[packed_column(n_all, i) + i] <= 0;
  Block inverse = {};
  const auto attempt = [&](const double factor, const double share_of_largest) {
    inverse = scratch.matrix.zeros(n, n);
    unpack(inverse, schur, n_all);
    scale_diagonal(inverse, factor);
    double largest = 1e-100;
    for (std::size_t i = 0; i < n; ++i)
      largest = std::max(largest, std::abs(inverse(i, i)));
    for (std::size_t i = 0; i < n; ++i)
      inverse(i, i) += share_of_largest * largest;
    return sweep(inverse, n, scratch.panel);
  };
  // On a coarse level an unknown may cost this side nothing, and no factor shifts a zero: the
  // difference of the multipliers on a hanging face is such a one, for the larger cell. Of a
  // subdomain that is all dead ends, nothing is left but rounding.
  with_least_shift(may_float, [&](const double factor) {
    return attempt(factor, 0) || (may_float && (attempt(factor, 1e-13) || attempt(factor, 1e-8) ||
                                                (has_dead_end && attempt(factor, 1e3))));
  });
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
    const Side &side = map.sides[i];
    const std::size_t end = side.offset + side.size;
    for (const unsigned int *k = map.rim(side), *const last = k + side.rim_size; k != last; ++k) {
      out = std::transform(k, last, out, [&](const unsigned int l) { return -inverse(l, *k); });
      for (std::size_t j = side.offset; j < end; ++j)
        *out++ = -inverse(*k, j);
    }
    for (std::size_t j = side.offset; j < end; ++j)
      out = std::transform(&inverse(j, j), &inverse(end, j), out, std::negate());
  }
}
} // namespace

InverseBlocks::InverseBlocks(const SubdomainDoFMap &map, const SpaceTraits &space,
                             const BoundaryWeights &weights, const CoefficientProbes &probes,
                             const SchurComplements &schur, const std::vector<bool> &wanted)
    : map(map), blocks(map.sides.size()) {
  // For each subdomain: the one whose blocks it takes, and their factor.
  const std::size_t n = map.subdomains.size();
  const bool is_hdiv = space.kind == SpaceKind::flux;
  std::vector<std::pair<std::size_t, double>> sources(n);
  parallel_for((n + group_size - 1) / group_size, [&](const std::size_t group) {
    std::vector<std::pair<std::size_t, std::vector<double>>> lenders;
    for (std::size_t s = group * group_size; s < std::min(n, (group + 1) * group_size); ++s) {
      const Subdomain &subdomain = map.subdomains[s];
      sources[s] = {s, 1};
      if (subdomain.n_on_sides < 2 || !wanted[s])
        continue;
      // Of other elements, the Schur complement's diagonal does not see an inclusion.
      std::vector<double> costs = is_hdiv ? probe(schur[s], subdomain.boundary.size(),
                                                  subdomain.boundary.size() - subdomain.has_balance)
                                          : probes.of(s);
      const auto lender = std::find_if(lenders.begin(), lenders.end(), [&](const auto &candidate) {
        return are_alike(map, candidate.first, s) &&
               have_same_signs(weights, schur, candidate.first, s, subdomain.boundary.size());
      });
      if (lender == lenders.end())
        lenders.emplace_back(s, std::move(costs));
      else if (const double ratio = common_ratio(lender->second, costs, most_spread); ratio > 0)
        sources[s] = {lender->first, 1 / ratio};
      else
        *lender = {s, std::move(costs)};
    }
  });

  std::vector<std::size_t> starts = {0};
  for (const Side &side : map.sides)
    starts.push_back(starts.back() +
                     (wanted[side.subdomain] && sources[side.subdomain].first == side.subdomain
                          ? packed_size(side.rim_size + side.size)
                          : 0));
  storage.resize(starts.back());
  parallel_for_with<InversionScratch>(n, [&](const std::size_t s, InversionScratch &scratch) {
    const Subdomain &subdomain = map.subdomains[s];
    const std::size_t *start = &starts[map.subdomains[sources[s].first].first_side];
    if (wanted[s] && sources[s].first == s && subdomain.n_on_sides > 0)
      invert(map, subdomain, space.may_float(), schur[s], storage.data() + *start, scratch);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      blocks[i] = {storage.data() + *start++, sources[s].second};
  });
}

void InverseBlocks::copy(const unsigned int side, std::vector<double> &out) const {
  out.resize(packed_size(map.sides[side].rim_size + map.sides[side].size));
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] = blocks[side].second * blocks[side].first[i];
}

std::vector<unsigned int>
InverseBlocks::first_alike(const std::vector<unsigned int> &interfaces) const {
  using Key = std::array<std::pair<const double *, long>, 4>;
  std::map<Key, unsigned int> known;
  std::vector<unsigned int> first(interfaces.size());
  for (unsigned int i = 0; i < interfaces.size(); ++i) {
    const Interface &interface = map.interfaces[interfaces[i]];
    const Member *members = &map.members[interface.first_member];
    const std::size_t n = interface.n_members();
    Key key = {};
    first[i] = i;
    if (n > key.size() ||
        std::any_of(members, members + n, [](const Member &m) { return m.side == invalid; }))
      continue;
    for (std::size_t m = 0; m < n; ++m) {
      const auto &[block, factor] = blocks[members[m].side];
      key[m] = {block, std::lround(std::log(factor / blocks[members[0].side].second) /
                                   std::log(most_spread))};
    }
    first[i] = known.try_emplace(key, i).first->second;
  }
  return first;
}
} // namespace robindd::internal
