#include "interfaces/interface_bases.h"

#include "interfaces/basis_maker.h"
#include <robindd/internal/threads.h>

namespace robindd::internal {
void InterfaceBases::describe(const unsigned int number, const BoundaryWeights &weights,
                              const SchurComplements &schur, const InverseBlocks *inverses,
                              SideDescription &out) const {
  const Side &side = map.sides[number];
  out.weights.resize(weights.columns.size() * side.size);
  for (unsigned int c = 0; c < weights.columns.size(); ++c)
    std::copy_n(weights.column(side.subdomain, c) + side.offset, side.size,
                &out.weights[c * side.size]);
  out.stiffness.resize(packed_size(side.size));
  double *entry = out.stiffness.data();
  for (unsigned int j = side.offset; j < side.offset + side.size; ++j) {
    const double *column =
        schur[side.subdomain] + packed_column(map.subdomains[side.subdomain].boundary.size(), j);
    for (unsigned int i = j; i < side.offset + side.size; ++i)
      *entry++ = column[i];
  }
  out.compliance.clear();
  if (inverses != nullptr) {
    inverses->copy(number, out.compliance);
    extensions.transform_inverse(number, out.compliance);
  }
}

InterfaceBases::InterfaceBases(const SubdomainDoFMap &map, const SpaceTraits &space,
                               const Options &options, const RobinTerm &robin)
    : robin(robin), sides(map.sides.size()), map(map), space(space), options(options),
      extensions(map), adaptive_rows(map.interfaces.size()) {
  for (const Interface &interface : map.interfaces)
    starts.push_back(starts.back() + std::size_t(interface.size) * interface.size);
  storage.resize(starts.back());
  if (robin.has_function_values())
    function_values = {std::vector<double>(map.n_boundary_entries),
                       std::vector<double>(map.n_boundary_entries)};
  if (options.constraints == Constraints::adaptive)
    probes.emplace(map);
}

void InterfaceBases::probe(const ElementValues &elements) {
  if (probes)
    probes->update(elements);
}

std::vector<unsigned int> InterfaceBases::primal_counts() const {
  std::vector<unsigned int> counts(sides.size());
  std::transform(sides.begin(), sides.end(), counts.begin(),
                 [](const SideLayout &side) { return side.n_primal; });
  return counts;
}

std::vector<bool> InterfaceBases::interfaces_to_search() const {
  const auto has_changed = [&](const unsigned int side) {
    return probes && probes->has_changed(map.sides[side].subdomain);
  };
  const auto remote = map.trade(
      [&](const unsigned int side) { return std::vector<double>(1, has_changed(side) ? 1 : 0); });
  std::vector<bool> searched(map.interfaces.size());
  for (std::size_t i = 0; i < searched.size(); ++i)
    for (unsigned int m = map.interfaces[i].first_member; m < map.interfaces[i].end_member; ++m)
      if (map.members[m].side == invalid ? remote[m][0] != 0 : has_changed(map.members[m].side))
        searched[i] = true;
  return searched;
}

void InterfaceBases::compute(const BoundaryWeights &weights, SchurComplements &schur) {
  const std::vector<bool> searched = interfaces_to_search();
  std::vector<bool> wanted(map.subdomains.size());
  for (const Side &side : map.sides)
    wanted[side.subdomain] = wanted[side.subdomain] || searched[side.interface];
  const std::unique_ptr<const InverseBlocks> inverses =
      probes ? std::make_unique<InverseBlocks>(map, space, weights, *probes, schur, wanted)
             : nullptr;
  std::vector<unsigned int> kept, sought;
  for (unsigned int i = 0; i < searched.size(); ++i)
    (searched[i] ? sought : kept).push_back(i);
  const std::vector<unsigned int> first = sought.empty() ? sought : inverses->first_alike(sought);
  if (probes && ranks::any(!map.rims.empty(), map.comm())) {
    extensions.compute(*inverses, sought, first);
    extensions.transform(schur);
  }

  const auto remote = map.trade([&](const unsigned int side) {
    SideDescription description;
    describe(side, weights, schur, searched[map.sides[side].interface] ? inverses.get() : nullptr,
             description);
    return description.to_message();
  });

  std::vector<double> excesses(map.interfaces.size() + 1, 1.);
  tbb::enumerable_thread_specific<BasisMaker> makers(
      [&] { return BasisMaker(space, weights.columns, options, robin); });
  const auto make = [&](const unsigned int i, const bool search) {
    const Interface &interface = map.interfaces[i];
    BasisMaker &maker = makers.local();
    InterfaceDescription &description = maker.interface;
    description.size = interface.size;
    description.n_sides = interface.n_members();
    description.sides.resize(std::max<std::size_t>(description.sides.size(), description.n_sides));
    for (unsigned int m = interface.first_member; m < interface.end_member; ++m)
      if (SideDescription &side = description.sides[m - interface.first_member];
          map.members[m].side == invalid)
        side.read(remote[m]);
      else
        describe(map.members[m].side, weights, schur, search ? inverses.get() : nullptr, side);

    const Block basis = {storage.data() + starts[i], interface.size, interface.size,
                         interface.size};
    const auto [n_primal, excess] = maker.make(basis, adaptive_rows[i]);
    excesses[i] = excess;
    for (unsigned int m = interface.first_member; m < interface.end_member; ++m)
      if (const unsigned int side = map.members[m].side; side != invalid) {
        sides[side] = {basis, n_primal, 0, 0};
        robin.set_function_values(description,
                                  map.subdomains[map.sides[side].subdomain].boundary_start +
                                      map.sides[side].offset,
                                  function_values);
      }
  };

  // Where the first of alike interfaces needs no adaptive constraint, the others seek none.
  parallel_for(kept.size(), [&](const std::size_t k) { make(kept[k], false); });
  parallel_for(sought.size(), [&](const std::size_t k) {
    if (first[k] == k)
      make(sought[k], true);
  });
  parallel_for(sought.size(), [&](const std::size_t k) {
    if (first[k] == k)
      return;
    adaptive_rows[sought[k]].clear();
    make(sought[k], !adaptive_rows[sought[first[k]]].empty());
  });
  robin_excess = ranks::max(*std::max_element(excesses.begin(), excesses.end()), map.comm());
  lay_out();
}

void InterfaceBases::lay_out() {
  const bool with_multipliers = options.constraint_form == ConstraintForm::multipliers;
  subdomains.clear();
  size = 0;
  for (const Subdomain &subdomain : map.subdomains) {
    unsigned int next = 0;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      sides[i].first_dual = std::exchange(next, next + map.sides[i].size - sides[i].n_primal);
    const unsigned int n_dual = next;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      sides[i].first_primal = std::exchange(next, next + sides[i].n_primal);
    const unsigned int n = subdomain.boundary.size() + (with_multipliers ? next - n_dual : 0);
    ROBINDD_INVARIANT(next == subdomain.n_on_sides);
    subdomains.push_back({size, n_dual, n});
    size += n;
  }
}

void InterfaceBases::to_basis(const double *boundary, double *transformed) const {
  parallel_for_with<std::vector<double>>(
      subdomains.size(), [&](const std::size_t s, std::vector<double> &load) {
        const Subdomain &subdomain = map.subdomains[s];
        const double *in = boundary + subdomain.boundary_start;
        load.assign(in, in + subdomain.boundary.size());
        extensions.transform_load(subdomain, load.data());
        in = load.data();
        double *out = transformed + subdomains[s].start;
        for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
          for (unsigned int j = 0; j < map.sides[i].size; ++j)
            out[sides[i].slot(j)] =
                dot(sides[i].basis.column(j), in + map.sides[i].offset, map.sides[i].size);
        std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
                  out + subdomain.n_on_sides);
        std::fill(out + subdomain.boundary.size(), out + subdomains[s].size, 0.);
      });
}

void InterfaceBases::from_basis(const double *transformed, double *boundary) const {
  parallel_for(subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    const double *in = transformed + subdomains[s].start;
    double *out = boundary + subdomain.boundary_start;
    std::fill_n(out, subdomain.n_on_sides, 0.);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      for (unsigned int j = 0; j < map.sides[i].size; ++j)
        add_multiple(out + map.sides[i].offset, in[sides[i].slot(j)], sides[i].basis.column(j),
                     map.sides[i].size);
    std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
              out + subdomain.n_on_sides);
    extensions.restore(subdomain, out);
  });
}
} // namespace robindd::internal
