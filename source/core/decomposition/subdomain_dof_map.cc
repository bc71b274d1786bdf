#include "decomposition/subdomain_dof_map.h"

#include "base/threads.h"

#include <mutex>
#include <numeric>
#include <string_view>
#include <unordered_map>

namespace robindd::internal {
/// The subdomains that hold an unknown.
struct SubdomainDoFMap::Holders {
  std::uint16_t here, everywhere;
  /// The exclusive or of their numbers: of two, each finds the other.
  unsigned int mixed;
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

void sum_weights(const ElementSystem &system, Subdomain &subdomain,
                 std::vector<unsigned int> &position) {
  const Shape &shape = *subdomain.shape;
  const std::size_t n = subdomain.boundary.size(), n_columns = system.columns.size();
  subdomain.weights.assign(n * n_columns, 0);
  position.assign(shape.n_dofs, invalid);
  for (unsigned int b = 0; b < n; ++b)
    position[subdomain.boundary[b]] = b;
  for (unsigned int e = 0; e < subdomain.n_elements(); ++e)
    for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i)
      if (const unsigned int b = position[shape.dofs[i]]; b != invalid) {
        const std::size_t entry = system.starts[subdomain.elements[e]] + i - shape.starts[e];
        for (std::size_t c = 0; c < n_columns; ++c)
          subdomain.weights[c * n + b] += system.weights[entry * n_columns + c];
      }
}
} // namespace

SubdomainDoFMap::SubdomainDoFMap(const ElementSystem &system,
                                 const std::vector<unsigned int> &labels)
    : partitioner(system.partitioner), rank(mpi::this_mpi_process(system.comm())) {
  number_dofs(system, group_elements(labels));
  subdomain_offsets = rank_offsets(comm(), subdomains.size());

  BigVector<Holders> holders = filled(system.n_local_dofs(), Holders{0, 0, 0});
  for (unsigned int s = 0; s < subdomains.size(); ++s)
    for (const unsigned int dof : subdomains[s].dofs) {
      holders[dof].everywhere = ++holders[dof].here;
      holders[dof].mixed ^= subdomain_offsets[rank] + s;
    }
  share_holders(holders);

  std::vector<std::vector<Side>> found(subdomains.size());
  parallel_for_with<std::vector<unsigned int>>(
      subdomains.size(), [&](const std::size_t s, std::vector<unsigned int> &scratch) {
        found[s] = find_boundary(s, holders);
        sum_weights(system, subdomains[s], scratch);
      });
  for (unsigned int s = 0; s < subdomains.size(); ++s) {
    subdomains[s].first_side = sides.size();
    sides.insert(sides.end(), found[s].begin(), found[s].end());
    subdomains[s].end_side = sides.size();
    subdomains[s].boundary_start = n_boundary_entries;
    n_boundary_entries += subdomains[s].boundary.size();
  }
  pair_sides();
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

void SubdomainDoFMap::number_dofs(const ElementSystem &system,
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
    for (std::size_t e = 0; e < n_elements; ++e)
      shape.starts[e + 1] = shape.starts[e] + system.size(subdomain.elements[e]);
    shape.dofs.resize(shape.starts.back());
    shape.roles.resize(system.is_saddle_point ? shape.dofs.size() : 0);
    scratch.number.reset(shape.dofs.size());
    for (std::size_t e = 0; e < n_elements; ++e) {
      std::size_t entry = system.starts[subdomain.elements[e]];
      for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i, ++entry) {
        shape.dofs[i] = scratch.number(system.dofs[entry]);
        if (system.is_saddle_point)
          shape.roles[i] = system.roles[entry];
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

/// Ghosts report to their owner, who adds up and answers.
void SubdomainDoFMap::share_holders(BigVector<Holders> &holders) const {
  Mail reports, answers;
  unsigned int ghost = partitioner->locally_owned_size();
  for (const auto &[owner, n_ghosts] : partitioner->ghost_targets())
    for (const unsigned int end = ghost + n_ghosts; ghost < end; ++ghost)
      reports[owner].insert(reports[owner].end(),
                            {double(partitioner->local_to_global(ghost)),
                             double(holders[ghost].here), double(holders[ghost].mixed)});
  reports = deliver(comm(), std::move(reports));
  for (const auto &[from, message] : reports)
    for (Letter letter(message); !letter.done();) {
      Holders &sum = holders[partitioner->global_to_local(letter.index())];
      sum.everywhere += letter.index();
      sum.mixed ^= letter.index();
    }
  for (const auto &[from, message] : reports)
    for (std::size_t i = 0; i < message.size(); i += 3) {
      const Holders &sum = holders[partitioner->global_to_local(message[i])];
      answers[from].insert(answers[from].end(),
                           {message[i], double(sum.everywhere), double(sum.mixed)});
    }
  for (const auto &[owner, message] : deliver(comm(), std::move(answers)))
    for (Letter letter(message); !letter.done();) {
      Holders &sum = holders[partitioner->global_to_local(letter.index())];
      sum.everywhere = letter.index();
      sum.mixed = letter.index();
    }
}

std::vector<Side> SubdomainDoFMap::find_boundary(const unsigned int s,
                                                 const BigVector<Holders> &holders) {
  Subdomain &subdomain = subdomains[s];
  const unsigned int number = subdomain_offsets[rank] + s;
  // Sorted by neighbour and global index, with the corners last.
  std::vector<std::pair<std::uint64_t, unsigned int>> shared;
  shared.reserve(256);
  for (unsigned int i = 0; i < subdomain.dofs.size(); ++i)
    if (const Holders &h = holders[subdomain.dofs[i]]; h.everywhere > 1) {
      const std::uint64_t neighbor = h.everywhere == 2 ? h.mixed ^ number : invalid;
      shared.emplace_back(neighbor << 32 | partitioner->local_to_global(subdomain.dofs[i]), i);
    }
  std::sort(shared.begin(), shared.end());

  std::vector<Side> found;
  subdomain.boundary.reserve(shared.size());
  for (const auto &[key, i] : shared) {
    subdomain.boundary.push_back(i);
    const unsigned int neighbor = key >> 32;
    if (neighbor == invalid)
      continue;
    if (found.empty() || found.back().neighbor != neighbor) {
      const unsigned int its_rank =
          std::upper_bound(subdomain_offsets.begin(), subdomain_offsets.end(), neighbor) -
          subdomain_offsets.begin() - 1;
      found.push_back({s, subdomain.n_on_sides, 0, neighbor, its_rank, invalid, number < neighbor});
    }
    ++found.back().size;
    ++subdomain.n_on_sides;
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

void SubdomainDoFMap::pair_sides() {
  for (Side &side : sides)
    if (side.rank == rank) {
      side.partner = subdomains[side.neighbor - subdomain_offsets[rank]].first_side;
      while (sides[side.partner].neighbor != subdomain_offsets[rank] + side.subdomain)
        ++side.partner;
    }
}

Center SubdomainDoFMap::center(const ElementSystem &system, const unsigned int s) const {
  // A sample is enough to place a subdomain among the others.
  const Subdomain &subdomain = subdomains[s];
  const unsigned int n = subdomain.n_elements();
  Center low = system.centers[subdomain.elements[n - 1]], high = low;
  for (unsigned int e = 0; e < n; e += 1 + n / 16)
    for (unsigned int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], system.centers[subdomain.elements[e]][d]);
      high[d] = std::max(high[d], system.centers[subdomain.elements[e]][d]);
    }
  return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
}

std::vector<std::vector<double>>
SubdomainDoFMap::trade(const std::function<std::vector<double>(const Side &)> &write) const {
  Mail mail;
  for (const Side &side : sides)
    if (side.partner == invalid) {
      const std::vector<double> words = write(side);
      std::vector<double> &message = mail[side.rank];
      message.insert(message.end(),
                     {double(side.neighbor - subdomain_offsets[side.rank]),
                      double(subdomain_offsets[rank] + side.subdomain), double(words.size())});
      message.insert(message.end(), words.begin(), words.end());
    }
  std::vector<std::vector<double>> received(sides.size());
  for (const auto &[from, message] : deliver(comm(), std::move(mail)))
    for (Letter letter(message); !letter.done();) {
      unsigned int side = subdomains[letter.index()].first_side;
      for (const unsigned int sender = letter.index(); sides[side].neighbor != sender;)
        ++side;
      const std::size_t n = letter.index();
      const double *words = letter.numbers(n);
      received[side].assign(words, words + n);
    }
  return received;
}

void SubdomainDoFMap::forget_elements() {
  for (Subdomain &subdomain : subdomains) {
    subdomain.shape = nullptr;
    subdomain.elements = nullptr;
    subdomain.dofs = std::vector<unsigned int>();
  }
  elements = BigVector<unsigned int>();
  shapes.clear();
}
} // namespace robindd::internal
