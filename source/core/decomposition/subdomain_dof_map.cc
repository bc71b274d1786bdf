#include "decomposition/subdomain_dof_map.h"

#include <robindd/internal/threads.h>

#include <mutex>
#include <numeric>
#include <set>
#include <string_view>
#include <unordered_map>

namespace robindd::internal {
/// The subdomains that hold each unknown.
class SubdomainDoFMap::Holders {
public:
  struct Count {
    std::uint16_t here, everywhere;
    /// The exclusive or of their numbers: of two, each finds the other.
    unsigned int mixed;
  };

  Holders(const SubdomainDoFMap &map, const Edges edges)
      : counts(filled(map.partitioner->n_local(), Count{0, 0, 0})),
        signatures(filled(edges != Edges::as_corners ? counts.size() : 0, std::uint64_t(0))) {
    for (unsigned int s = 0; s < map.subdomains.size(); ++s) {
      const unsigned int number = map.subdomain_offsets[map.rank] + s;
      for (const unsigned int dof : map.subdomains[s].dofs) {
        counts[dof].everywhere = ++counts[dof].here;
        counts[dof].mixed ^= number;
      }
      if (const std::uint64_t hash = scramble(number); !signatures.empty())
        for (const unsigned int dof : map.subdomains[s].dofs)
          signatures[dof] ^= hash;
    }
    share(*map.partitioner);
  }

  const Count &operator[](const unsigned int dof) const { return counts[dof]; }

  /// The same for unknowns with the same holders. Faces come first, and corners last.
  std::uint64_t group(const unsigned int dof, const unsigned int own) const {
    if (counts[dof].everywhere == 2)
      return counts[dof].mixed ^ own;
    return signatures.empty() ? corner : first_edge + signatures[dof];
  }

  static constexpr std::uint64_t first_edge = std::uint64_t(1) << 32, corner = -1;

private:
  BigVector<Count> counts;
  /// A hash of the holders, short enough to travel as a double.
  BigVector<std::uint64_t> signatures;

  static std::uint64_t scramble(const unsigned int number) {
    return std::hash<std::string_view>()(
               {reinterpret_cast<const char *>(&number), sizeof number}) >>
           11;
  }

  void write(const unsigned int dof, std::vector<double> &message) const {
    message.insert(message.end(), {double(counts[dof].everywhere), double(counts[dof].mixed),
                                   signatures.empty() ? 0 : double(signatures[dof])});
  }

  void add(const unsigned int dof, Letter &letter) {
    counts[dof].everywhere += letter.index();
    counts[dof].mixed ^= letter.index();
    if (const std::uint64_t signature = letter.index(); !signatures.empty())
      signatures[dof] ^= signature;
  }

  /// Ghosts report to their owner, who adds up and answers.
  void share(const Partitioner &partitioner) {
    Mail mail;
    for (const auto &[owner, begin, end] : partitioner.owners)
      for (unsigned int dof = partitioner.n_owned + begin; dof < partitioner.n_owned + end; ++dof) {
        write(dof, mail[owner]);
        counts[dof] = {counts[dof].here, 0, 0};
        if (!signatures.empty())
          signatures[dof] = 0;
      }
    mail = deliver(partitioner.comm, std::move(mail));
    for (const auto &[reader, begin, end] : partitioner.readers) {
      Letter letter(mail[reader]);
      for (unsigned int i = begin; i < end; ++i)
        add(partitioner.exported[i], letter);
    }
    mail.clear();
    for (const auto &[reader, begin, end] : partitioner.readers)
      for (unsigned int i = begin; i < end; ++i)
        write(partitioner.exported[i], mail[reader]);
    mail = deliver(partitioner.comm, std::move(mail));
    for (const auto &[owner, begin, end] : partitioner.owners) {
      Letter letter(mail[owner]);
      for (unsigned int g = begin; g < end; ++g)
        add(partitioner.n_owned + g, letter);
    }
  }
};

/// A subdomain's shared unknowns, by the subdomains that hold them. The work space of one thread.
class SubdomainDoFMap::Groups {
public:
  struct Group {
    std::uint64_t key;
    /// Each unknown's order over all subdomains, and then its number in this one.
    std::vector<std::uint64_t> entries;
  };

  Group *begin() { return groups.data(); }
  Group *end() { return groups.data() + count; }

  void clear() {
    for (Group &group : *this)
      group.entries.clear();
    count = 0;
  }

  Group &operator[](const std::uint64_t key) {
    Group *const found = std::find_if(begin(), end(), [&](const Group &g) { return g.key == key; });
    if (found != end())
      return *found;
    groups.resize(std::max(groups.size(), ++count));
    groups[count - 1].key = key;
    return groups[count - 1];
  }

private:
  std::vector<Group> groups;
  std::size_t count = 0;
};

namespace {
/// Numbers indices as they first appear, in a table small enough to stay in the cache.
class FirstAppearance {
public:
  std::vector<unsigned int> seen;

  void reset(const std::size_t n_entries) {
    for (bits = 4; (std::size_t(1) << bits) < n_entries + n_entries / 4;)
      ++bits;
    table.assign(std::size_t(1) << bits, {invalid, 0});
    seen.clear();
  }

  unsigned int operator()(const unsigned int index) {
    std::size_t slot = index * 0x9e3779b97f4a7c15U >> (64 - bits);
    while (table[slot].first != index && table[slot].first != invalid)
      slot = (slot + 1) & (table.size() - 1);
    if (table[slot].first == invalid) {
      table[slot] = {index, seen.size()};
      seen.push_back(index);
    }
    return table[slot].second;
  }

private:
  unsigned int bits = 0;
  std::vector<std::pair<unsigned int, unsigned int>> table;
};

/// The balance to keep, or `invalid` if flux can leave the subdomain by itself: through an open
/// boundary, or into an element that has no balance.
unsigned int balance_to_keep(const Subdomain &subdomain) {
  const Shape &shape = *subdomain.shape;
  std::vector<unsigned int> uses(shape.n_dofs), balances;
  for (const unsigned int dof : shape.dofs)
    ++uses[dof];
  for (const unsigned int dof : subdomain.boundary)
    ++uses[dof];
  for (std::size_t i = 0; i < shape.dofs.size(); ++i)
    if (shape.roles[i] == Role::carrier && uses[shape.dofs[i]] == 1)
      return invalid;
    else if (shape.roles[i] == Role::balance)
      balances.push_back(shape.dofs[i]);
  return balances.size() == subdomain.n_elements() ? balances[balances.size() / 2] : invalid;
}

std::set<unsigned int> ranks_of(const std::vector<double> &subdomains, const Offsets &offsets) {
  std::set<unsigned int> found;
  for (const double number : subdomains)
    found.insert(owner_of(offsets, number));
  return found;
}

/// A sample is enough to place a subdomain among the others.
Center center_of(const ElementPattern &pattern, const Subdomain &subdomain) {
  const unsigned int n = subdomain.n_elements();
  Center low = pattern.centers[subdomain.elements[n - 1]], high = low;
  for (unsigned int e = 0; e < n; e += 1 + n / 16)
    for (unsigned int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], pattern.centers[subdomain.elements[e]][d]);
      high[d] = std::max(high[d], pattern.centers[subdomain.elements[e]][d]);
    }
  return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
}
} // namespace

SubdomainDoFMap::SubdomainDoFMap(const ElementPattern &pattern,
                                 const std::vector<unsigned int> &labels, const Edges edges)
    : partitioner(pattern.partitioner), rank(ranks::mine(pattern.comm())) {
  ROBINDD_INVARIANT(labels.size() == pattern.n_elements());
  number_dofs(pattern, group_elements(labels));
  subdomain_offsets = rank_offsets(comm(), subdomains.size());

  const Holders holders(*this, edges);
  std::vector<std::vector<Side>> found(subdomains.size());
  parallel_for_with<Groups>(subdomains.size(), [&](const std::size_t s, Groups &groups) {
    // An edge that its means would fill has no dual unknowns.
    found[s] = find_boundary(s, holders, pattern.space.n_constants() + 1, groups);
    subdomains[s].center = center_of(pattern, subdomains[s]);
  });
  for (unsigned int s = 0; s < subdomains.size(); ++s) {
    subdomains[s].first_side = sides.size();
    sides.insert(sides.end(), found[s].begin(), found[s].end());
    subdomains[s].end_side = sides.size();
    subdomains[s].boundary_start = n_boundary_entries;
    n_boundary_entries += subdomains[s].boundary.size();
  }
  join_sides(holders);
  if (edges == Edges::as_interfaces_and_rims)
    find_rims();
}

std::vector<std::size_t> SubdomainDoFMap::group_elements(const std::vector<unsigned int> &labels) {
  std::unordered_map<unsigned int, std::size_t> counts = count_labels(labels);
  std::vector<unsigned int> distinct;
  distinct.reserve(counts.size());
  for (const auto &count : counts)
    distinct.push_back(count.first);
  std::sort(distinct.begin(), distinct.end());

  std::vector<std::size_t> starts = {0};
  for (const unsigned int label : distinct)
    starts.push_back(starts.back() + std::exchange(counts[label], starts.back()));
  elements.resize(starts.back());
  for_each_run(labels, [&](const unsigned int label, auto begin, auto end) {
    std::size_t &next = counts[label];
    std::iota(&elements[next], &elements[next] + (end - begin), begin);
    next += end - begin;
  });
  return starts;
}

void SubdomainDoFMap::number_dofs(const ElementPattern &pattern,
                                  const std::vector<std::size_t> &element_starts) {
  struct Scratch {
    FirstAppearance number;
    Shape shape;
  };
  std::unordered_multimap<std::size_t, const Shape *> known;
  std::mutex mutex;
  subdomains.resize(element_starts.size() - 1);
  parallel_for_with<Scratch>(subdomains.size(), [&](const std::size_t s, Scratch &scratch) {
    Subdomain &subdomain = subdomains[s];
    Shape &shape = scratch.shape;
    subdomain.elements = &elements[element_starts[s]];
    const std::size_t n_elements = element_starts[s + 1] - element_starts[s];
    shape.starts.resize(n_elements + 1);
    for (std::size_t e = 0; e < n_elements; ++e) {
      shape.starts[e + 1] = shape.starts[e] + pattern.size(subdomain.elements[e]);
      // Those of an unstructured mesh lie all over the memory.
      __builtin_prefetch(pattern.dofs.data() + pattern.starts[subdomain.elements[e]], 0, 2);
    }
    shape.dofs.resize(shape.starts.back());
    shape.roles.resize(pattern.space.is_saddle_point ? shape.dofs.size() : 0);
    scratch.number.reset(shape.dofs.size());
    for (std::size_t e = 0; e < n_elements; ++e) {
      std::size_t entry = pattern.starts[subdomain.elements[e]];
      for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i, ++entry) {
        shape.dofs[i] = scratch.number(pattern.dofs[entry]);
        if (pattern.space.is_saddle_point)
          shape.roles[i] = pattern.roles[entry];
      }
    }
    subdomain.dofs = scratch.number.seen;
    shape.n_dofs = subdomain.dofs.size();

    const std::size_t hash =
        std::hash<std::string_view>()({reinterpret_cast<const char *>(shape.dofs.data()),
                                       shape.dofs.size() * sizeof(unsigned int)});
    const std::lock_guard lock(mutex);
    const auto [begin, end] = known.equal_range(hash);
    const auto same = std::find_if(begin, end, [&](const auto &k) { return *k.second == shape; });
    subdomain.shape =
        (same != end ? same : known.emplace(hash, &shapes.emplace_back(shape)))->second;
  });
}

std::vector<Side> SubdomainDoFMap::find_boundary(const unsigned int s, const Holders &holders,
                                                 const unsigned int shortest_edge, Groups &groups) {
  using Group = Groups::Group;
  Subdomain &subdomain = subdomains[s];
  groups.clear();
  groups[Holders::corner];
  std::size_t n_shared = 0;
  for (unsigned int i = 0; i < subdomain.dofs.size(); ++i)
    if (const unsigned int dof = subdomain.dofs[i]; holders[dof].everywhere > 1) {
      groups[holders.group(dof, subdomain_offsets[rank] + s)].entries.push_back(
          std::uint64_t(partitioner->order(dof)) << 32 | i);
      ++n_shared;
    }

  // Sides go by their first unknown, so that subdomains that are alike list them alike. For an edge
  // that is its order over all subdomains, as the two sides of a face must list its rim alike.
  std::vector<std::uint64_t> &corners = groups.begin()->entries;
  for (Group *side = groups.begin() + 1; side != groups.end(); ++side) {
    std::sort(side->entries.begin(), side->entries.end());
    if (side->key < Holders::first_edge)
      side->key = static_cast<unsigned int>(side->entries[0]);
    else if (side->entries.size() >= shortest_edge)
      side->key = Holders::first_edge + (side->entries[0] >> 32);
    else {
      corners.insert(corners.end(), side->entries.begin(), side->entries.end());
      side->entries.clear();
    }
  }
  std::sort(corners.begin(), corners.end());
  std::sort(groups.begin(), groups.end(),
            [](const Group &a, const Group &b) { return a.key < b.key; });

  std::vector<Side> found;
  found.reserve(groups.end() - groups.begin());
  subdomain.boundary.reserve(n_shared + 1);
  for (const Group &group : groups) {
    subdomain.boundary.insert(subdomain.boundary.end(), group.entries.begin(), group.entries.end());
    if (const unsigned int size = group.entries.size(); size > 0 && group.key != Holders::corner)
      found.push_back(
          {s, std::exchange(subdomain.n_on_sides, subdomain.n_on_sides + size), size, invalid});
  }
  if (!subdomain.shape->roles.empty())
    if (const unsigned int balance = balance_to_keep(subdomain); balance != invalid) {
      subdomain.boundary.push_back(balance);
      subdomain.has_balance = true;
    }
  subdomain.boundary_dofs.resize(subdomain.boundary.size());
  subdomain.load_shares.resize(subdomain.boundary.size());
  for (unsigned int b = 0; b < subdomain.boundary.size(); ++b) {
    subdomain.boundary_dofs[b] = subdomain.dofs[subdomain.boundary[b]];
    subdomain.load_shares[b] = 1. / holders[subdomain.boundary_dofs[b]].here;
  }
  return found;
}

void SubdomainDoFMap::join_sides(const Holders &holders) {
  // Sides meet at their first unknown: here, or at its owner if other ranks hold it too.
  std::vector<std::tuple<Index, unsigned int, unsigned int>> found; // key, subdomain, side
  found.reserve(sides.size());
  Mail mail;
  for (unsigned int i = 0; i < sides.size(); ++i) {
    const unsigned int dof = subdomains[sides[i].subdomain].boundary_dofs[sides[i].offset];
    const Index key = partitioner->to_global(dof);
    const unsigned int number = subdomain_offsets[rank] + sides[i].subdomain;
    found.emplace_back(key, number, i);
    if (holders[dof].here < holders[dof].everywhere) {
      std::vector<double> &message = mail[owner_of(partitioner->offsets, key)];
      message.insert(message.end(), {double(key), double(number)});
    }
  }
  std::map<double, std::vector<double>> met;
  for (const auto &[from, message] : deliver(comm(), std::exchange(mail, {})))
    for (std::size_t i = 0; i < message.size(); i += 2)
      met[message[i]].push_back(message[i + 1]);
  for (const auto &[key, numbers] : met)
    for (const unsigned int to : ranks_of(numbers, subdomain_offsets))
      for (const double number : numbers)
        if (owner_of(subdomain_offsets, number) != to)
          mail[to].insert(mail[to].end(), {key, number});
  for (const auto &[from, message] : deliver(comm(), std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 2)
      found.emplace_back(message[i], message[i + 1], invalid);

  std::sort(found.begin(), found.end());
  members.reserve(found.size());
  for (const auto &[key, number, side] : found) {
    const unsigned int m = members.size();
    if (interfaces.empty() || interfaces.back().key != key)
      interfaces.push_back({0, m, m, key});
    Interface &interface = interfaces.back();
    ++interface.end_member;
    members.push_back({number, side});
    if (side != invalid) {
      ROBINDD_INVARIANT(interface.size == 0 || interface.size == sides[side].size);
      interface.size = sides[side].size;
      sides[side].interface = interfaces.size() - 1;
    }
  }
  for (const Interface &interface : interfaces)
    ROBINDD_INVARIANT(interface.n_members() ==
                      holders[partitioner->to_local(interface.key)].everywhere);
}

void SubdomainDoFMap::find_rims() {
  const auto by_subdomain = [](const Member &a, const Member &b) {
    return a.subdomain < b.subdomain;
  };
  for (Side &side : sides) {
    const Interface &face = interfaces[side.interface];
    const Subdomain &subdomain = subdomains[side.subdomain];
    side.first_rim = rims.size();
    for (unsigned int i = subdomain.first_side; face.n_members() == 2 && i < subdomain.end_side;
         ++i)
      if (const Interface &edge = interfaces[sides[i].interface];
          edge.n_members() > 2 &&
          std::includes(members.begin() + edge.first_member, members.begin() + edge.end_member,
                        members.begin() + face.first_member, members.begin() + face.end_member,
                        by_subdomain))
        for (unsigned int k = 0; k < edge.size; ++k)
          rims.push_back(sides[i].offset + k);
    side.rim_size = rims.size() - side.first_rim;
  }
}

std::vector<std::vector<double>>
SubdomainDoFMap::trade(const std::function<std::vector<double>(unsigned int)> &write) const {
  Mail mail;
  std::vector<double> remote;
  for (std::size_t i = 0; subdomain_offsets.size() > 2 && i < interfaces.size(); ++i) {
    const Interface &interface = interfaces[i];
    remote.clear();
    for (unsigned int m = interface.first_member; m < interface.end_member; ++m)
      if (members[m].side == invalid)
        remote.push_back(members[m].subdomain);
    for (unsigned int m = interface.first_member; !remote.empty() && m < interface.end_member;
         ++m) {
      if (members[m].side == invalid)
        continue;
      const std::vector<double> words = write(members[m].side);
      for (const unsigned int to : ranks_of(remote, subdomain_offsets)) {
        mail[to].insert(mail[to].end(), {double(interface.key), double(m - interface.first_member),
                                         double(words.size())});
        mail[to].insert(mail[to].end(), words.begin(), words.end());
      }
    }
  }
  std::vector<std::vector<double>> received(mail.empty() ? 0 : members.size());
  for (const auto &[from, message] : deliver(comm(), std::move(mail)))
    for (Letter letter(message); !letter.done();) {
      const auto interface =
          std::lower_bound(interfaces.begin(), interfaces.end(), letter.index(),
                           [](const Interface &a, const Index key) { return a.key < key; });
      const std::size_t member = interface->first_member + letter.index(), n = letter.index();
      const double *words = letter.numbers(n);
      received[member].assign(words, words + n);
    }
  return received;
}
} // namespace robindd::internal
