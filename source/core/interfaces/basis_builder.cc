#include "interfaces/basis_builder.h"

namespace robindd::internal {
InterfaceBases::Builder::Builder(InterfaceBases &bases, const BoundaryWeights &weights,
                                 SchurComplements &schur)
    : bases(bases), map(bases.map), weights(weights), schur(schur),
      searched(interfaces_to_search()), bases_front(map, Wavefront::Among::all_interfaces),
      makers([&] { return BasisMaker(bases.space, weights.columns, bases.options, bases.robin); }),
      excesses(map.interfaces.size() + 1, 1.) {
  bases.order.clear();
  bases.size = 0;
  bases.is_unfinished = true;
  if (!bases.probes)
    return;
  inverses.emplace(map, bases.space, weights, *bases.probes);
  if (ranks::any(!map.rims.empty(), map.comm()))
    extensions_front.emplace(map, Wavefront::Among::faces);
}

std::vector<bool> InterfaceBases::Builder::interfaces_to_search() const {
  const auto has_changed = [&](const unsigned int side) {
    return bases.probes && (bases.is_unfinished || !bases.space.may_reuse_searches() ||
                            bases.probes->has_changed(map.sides[side].subdomain));
  };
  const Remote remote = map.trade(
      [&](const unsigned int side) { return std::vector<double>(1, has_changed(side) ? 1 : 0); });
  std::vector<bool> found(map.interfaces.size());
  for (std::size_t i = 0; i < found.size(); ++i)
    for (unsigned int m = map.interfaces[i].first_member; m < map.interfaces[i].end_member; ++m)
      if (map.members[m].side == invalid ? remote[m][0] != 0 : has_changed(map.members[m].side))
        found[i] = true;
  return found;
}

std::vector<unsigned int> InterfaceBases::Builder::finish() {
  std::vector<unsigned int> rest = advance({}, true);
  bases.is_unfinished = false;
  bases.robin_excess = ranks::max(*std::max_element(excesses.begin(), excesses.end()), map.comm());
  return rest;
}

std::vector<unsigned int>
InterfaceBases::Builder::advance(const std::vector<unsigned int> &condensed, const bool is_last) {
  std::vector<unsigned int> wanted;
  for (const unsigned int s : condensed)
    if (std::any_of(map.sides.begin() + map.subdomains[s].first_side,
                    map.sides.begin() + map.subdomains[s].end_side,
                    [&](const Side &side) { return searched[side.interface]; }))
      wanted.push_back(s);
  if (inverses)
    inverses->add(wanted, schur);

  const Wavefront::Ready ready =
      bases_front.advance(extensions_front ? extend_faces(condensed, is_last) : condensed, is_last);
  make_bases(ready.interfaces, is_last);
  for (const unsigned int s : ready.subdomains) {
    bases.lay_out(s);
    if (inverses)
      inverses->release(s);
  }
  return ready.subdomains;
}

std::vector<unsigned int>
InterfaceBases::Builder::extend_faces(const std::vector<unsigned int> &condensed,
                                      const bool is_last) {
  const Wavefront::Ready ready = extensions_front->advance(condensed, is_last);
  const Remote remote = !is_last ? Remote() : map.trade([&](const unsigned int side) {
    std::vector<double> block;
    if (map.sides[side].rim_size > 0 && searched[map.sides[side].interface])
      inverses->copy(side, block);
    return block;
  });

  std::vector<unsigned int> firsts;
  std::vector<std::pair<unsigned int, unsigned int>> followers;
  for (const unsigned int i : ready.interfaces) {
    if (!searched[i])
      continue;
    if (const unsigned int first = like_extensions.first_like(*inverses, i); first == i)
      firsts.push_back(i);
    else
      followers.emplace_back(i, first);
  }
  parallel_for(firsts.size(), [&](const std::size_t k) {
    bases.extensions.compute(firsts[k], *inverses, remote);
  });
  for (const auto &[i, first] : followers)
    bases.extensions.share(i, first);

  parallel_for(ready.subdomains.size(), [&](const std::size_t k) {
    bases.extensions.transform(map.subdomains[ready.subdomains[k]], schur[ready.subdomains[k]]);
  });
  return ready.subdomains;
}

void InterfaceBases::Builder::make_bases(const std::vector<unsigned int> &interfaces,
                                         const bool is_last) {
  const Remote remote = !is_last ? Remote() : map.trade([&](const unsigned int side) {
    SideDescription description;
    describe(side, searched[map.sides[side].interface], description);
    return description.to_message();
  });

  std::vector<unsigned int> firsts;
  std::vector<std::pair<unsigned int, unsigned int>> followers;
  for (const unsigned int i : interfaces)
    if (const unsigned int first = searched[i] ? like_bases.first_like(*inverses, i) : i;
        first == i)
      firsts.push_back(i);
    else
      followers.emplace_back(i, first);
  parallel_for(firsts.size(),
               [&](const std::size_t k) { make_basis(firsts[k], searched[firsts[k]], remote); });
  // Where the first of alike interfaces needs no adaptive constraint, the others seek none.
  parallel_for(followers.size(), [&](const std::size_t k) {
    const auto [i, first] = followers[k];
    bases.n_adapted[i] = 0;
    make_basis(i, bases.n_adapted[first] > 0, remote);
  });
}

void InterfaceBases::Builder::make_basis(const unsigned int i, const bool search,
                                         const Remote &remote) {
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
      describe(map.members[m].side, search, side);

  const Block basis = {bases.storage.data() + bases.starts[i], interface.size, interface.size,
                       interface.size};
  const auto [n_primal, n_adapted, excess] = maker.make(basis, bases.n_adapted[i]);
  bases.n_adapted[i] = n_adapted;
  excesses[i] = excess;
  for (unsigned int m = interface.first_member; m < interface.end_member; ++m)
    if (const unsigned int side = map.members[m].side; side != invalid) {
      bases.sides[side] = {basis, n_primal, 0, 0};
      bases.robin.set_function_values(description,
                                      map.subdomains[map.sides[side].subdomain].boundary_start +
                                          map.sides[side].offset,
                                      bases.function_values);
    }
}

void InterfaceBases::Builder::describe(const unsigned int number, const bool search,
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
  if (search) {
    inverses->copy(number, out.compliance);
    bases.extensions.transform_inverse(number, out.compliance);
  }
}
} // namespace robindd::internal
