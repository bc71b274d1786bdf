#include "interfaces/inverse_blocks.h"

#include "dense/breakdown.h"
#include <robindd/internal/threads.h>

namespace robindd::internal {
namespace {
constexpr double most_spread = 1.05;
/// Of one shape. It bounds the search where few subdomains are alike.
constexpr std::size_t most_lenders = 64;

/// The cost of each unknown when the first is free to answer it. For H(div) that is the cost of a
/// flow across the subdomain, in which beta is not hidden by alpha.
std::vector<double> probe(const double *schur, const std::size_t n_all, const std::size_t n) {
  std::vector<double> costs(n - 1);
  for (std::size_t i = 1; i < n; ++i)
    costs[i - 1] = schur[packed_column(n_all, i) + i] - schur[i] * schur[i] / schur[0];
  return costs;
}

bool have_same_signs(const std::vector<double> &a, const std::vector<double> &b,
                     const bool are_fluxes) {
  const double slack = are_fluxes ? 0 : 1e-6 * a[0] * b[0];
  return std::equal(a.begin(), a.end(), b.begin(),
                    [&](const double x, const double y) { return x * y >= -slack; });
}

bool are_alike(const SubdomainDoFMap &map, const unsigned int s, const unsigned int t) {
  const Subdomain &a = map.subdomains[s], &b = map.subdomains[t];
  const auto same_size = [&](const Side &x, const Side &y) {
    return x.size == y.size &&
           std::equal(map.rim(x), map.rim(x) + x.rim_size, map.rim(y), map.rim(y) + y.rim_size);
  };
  const Side *sides = map.sides.data();
  return a.boundary == b.boundary &&
         std::equal(sides + a.first_side, sides + a.end_side, sides + b.first_side,
                    sides + b.end_side, same_size);
}

std::size_t block_size(const Side &side) {
  return packed_size(side.rim_size + side.size);
}

void invert(const SubdomainDoFMap &map, const Subdomain &subdomain, const bool may_float,
            const double *schur, double *out, InverseBlocks::Scratch &scratch) {
  const std::size_t n_all = subdomain.boundary.size(), n = n_all - subdomain.has_balance;
  bool has_dead_end = false;
  for (std::size_t i = 0; i < n; ++i)
    has_dead_end |= schur[packed_column(n_all, i) + i] <= 0;
  const Block l = scratch.factor.uninitialized(n, n);
  const auto attempt = [&](const double factor, const double share_of_largest) {
    for (std::size_t j = 0; j < n; ++j)
      store(&l(l.padded().rows - n_lanes, j), Lanes{});
    unpack(l, schur, n_all);
    scale_diagonal(l, factor);
    double largest = 1e-100;
    for (std::size_t i = 0; i < n; ++i)
      largest = std::max(largest, std::abs(l(i, i)));
    for (std::size_t i = 0; i < n; ++i)
      l(i, i) += share_of_largest * largest;
    return factor_panel(l);
  };
  // On a coarse level an unknown may cost this side nothing, and no factor shifts a zero: the
  // difference of the multipliers on a hanging face is such a one, for the larger cell. Of a
  // subdomain that is all dead ends, nothing is left but rounding.
  with_least_shift(may_float, [&](const double factor) {
    return attempt(factor, 0) || (may_float && (attempt(factor, 1e-13) || attempt(factor, 1e-8) ||
                                                (has_dead_end && attempt(factor, 1e3))));
  });

  // The inverse is U U^T, and a block needs only its own rows of U.
  const Block u = scratch.inverse.zeros(n + n_lanes, n).part(0, 0, n, n);
  invert_factor(u, l);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
    const Side &side = map.sides[i];
    const std::size_t m = side.rim_size + side.size;
    Block rows = u.part(side.offset, side.offset, m, n - side.offset);
    if (side.rim_size > 0) {
      rows = scratch.rows.zeros(m, n - side.offset);
      for (std::size_t j = 0; j < rows.columns; ++j) {
        const double *from = u.column(side.offset + j);
        for (std::size_t k = 0; k < side.rim_size; ++k)
          rows(k, j) = from[map.rim(side)[k]];
        copy_short(from + side.offset, side.size, &rows(side.rim_size, j));
      }
    }
    const Block block = scratch.block.zeros(m, m);
    subtract_square(block.padded(), rows);
    for (std::size_t j = 0; j < m; ++j)
      out = std::transform(&block(j, j), &block(m, j), out, std::negate());
  }
}
} // namespace

InverseBlocks::InverseBlocks(const SubdomainDoFMap &map, const SpaceTraits &space,
                             const BoundaryWeights &weights, const CoefficientProbes &probes)
    : map(map), space(space), weights(weights), probes(probes), sources(map.subdomains.size()),
      starts(map.sides.size()) {
  std::unordered_map<const Shape *, unsigned int> uses;
  for (const Subdomain &subdomain : map.subdomains) {
    if (++uses[subdomain.shape] == 2)
      lenders.try_emplace(subdomain.shape);
    for (unsigned int i = subdomain.first_side + 1; i < subdomain.end_side; ++i)
      starts[i] = starts[i - 1] + block_size(map.sides[i - 1]);
  }
}

InverseBlocks::Portrait InverseBlocks::portray(const unsigned int s, const double *schur) const {
  const Subdomain &subdomain = map.subdomains[s];
  const std::size_t n = subdomain.boundary.size();
  if (subdomain.n_on_sides < 2 || lenders.count(subdomain.shape) == 0 ||
      !space.may_reuse_searches())
    return {};
  // The fluxes show the ways, or else the coupling to the first unknown.
  const double *signs = weights.columns.has_flux ? weights.column(s, 0) : schur;
  // Of other elements, the Schur complement's diagonal does not see an inclusion.
  return {space.kind == SpaceKind::flux ? probe(schur, n, n - subdomain.has_balance) : probes.of(s),
          {signs, signs + n}};
}

void InverseBlocks::find_source(const unsigned int s, Portrait portrait) {
  sources[s] = {std::make_shared<BigVector<double>>(), s, 1};
  if (portrait.signs.empty())
    return;
  std::vector<Lender> &known = lenders[map.subdomains[s].shape];
  const auto lender = std::find_if(known.rbegin(), known.rend(), [&](const Lender &candidate) {
    return are_alike(map, candidate.source.lender, s) &&
           have_same_signs(candidate.portrait.signs, portrait.signs, weights.columns.has_flux);
  });
  if (lender == known.rend()) {
    if (known.size() == most_lenders)
      known.erase(known.begin());
    known.push_back({sources[s], std::move(portrait)});
  } else if (const double ratio = common_ratio(lender->portrait.costs, portrait.costs, most_spread);
             ratio > 0)
    sources[s] = {lender->source.blocks, lender->source.lender, 1 / ratio};
  else
    *lender = {sources[s], std::move(portrait)};
}

void InverseBlocks::add(const std::vector<unsigned int> &subdomains,
                        const SchurComplements &schur) {
  std::vector<Portrait> portraits(subdomains.size());
  parallel_for(subdomains.size(), [&](const std::size_t k) {
    portraits[k] = portray(subdomains[k], schur[subdomains[k]]);
  });
  for (std::size_t k = 0; k < subdomains.size(); ++k)
    find_source(subdomains[k], std::move(portraits[k]));

  parallel_for(subdomains.size(), [&](const std::size_t k) {
    const unsigned int s = subdomains[k];
    const Subdomain &subdomain = map.subdomains[s];
    if (sources[s].lender != s || subdomain.n_on_sides == 0)
      return;
    const unsigned int last = subdomain.end_side - 1;
    sources[s].blocks->resize(starts[last] + block_size(map.sides[last]));
    invert(map, subdomain, space.may_float(), schur[s], sources[s].blocks->data(), scratch.local());
  });
}

void InverseBlocks::copy(const unsigned int side, std::vector<double> &out) const {
  const Source &source = sources[map.sides[side].subdomain];
  const double *block = source.blocks->data() + starts[side];
  out.resize(block_size(map.sides[side]));
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] = source.factor * block[i];
}

unsigned int InverseBlocks::Likeness::first_like(const InverseBlocks &inverses,
                                                 const unsigned int i) {
  const SubdomainDoFMap &map = inverses.map;
  const Interface &interface = map.interfaces[i];
  Key key = {};
  bool borrows = false;
  double first_factor = 1;
  for (std::size_t m = 0; m < interface.n_members(); ++m) {
    const unsigned int side = map.members[interface.first_member + m].side;
    if (side == invalid || m == key.size())
      return i;
    const unsigned int s = map.sides[side].subdomain;
    const Source &source = inverses.sources[s];
    borrows |= source.lender != s;
    first_factor = m == 0 ? source.factor : first_factor;
    key[m] = {1 + side - map.subdomains[s].first_side + map.subdomains[source.lender].first_side,
              std::lround(std::log(source.factor / first_factor) / std::log(most_spread))};
  }
  return borrows ? known.try_emplace(key, i).first->second : i;
}
} // namespace robindd::internal
