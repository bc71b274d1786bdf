#include "decomposition/migration.h"

#include <robindd/internal/union_find.h>

#include <unordered_map>

namespace robindd::internal {
namespace {
/// The new rank of each subdomain that this rank has to give up. Label l is decided on rank l mod
/// P.
std::unordered_map<unsigned int, unsigned int>
find_destinations(const std::vector<unsigned int> &labels, const MPI_Comm comm) {
  Mail bids;
  const unsigned int n_ranks = ranks::count(comm);
  for (const auto &[label, count] : count_labels(labels)) {
    std::vector<double> &message = bids[label % n_ranks];
    message.insert(message.end(), {double(label), double(count)});
  }

  std::unordered_map<unsigned int, std::vector<std::pair<unsigned int, unsigned int>>> bidders;
  for (const auto &[rank, message] : deliver(comm, std::move(bids)))
    for (Letter letter(message); !letter.done();) {
      const unsigned int label = letter.index();
      bidders[label].emplace_back(letter.index(), rank);
    }
  Mail verdicts;
  for (const auto &[label, candidates] : bidders) {
    // Ties go to each rank in turn, to keep the balance.
    auto winner = candidates[label / n_ranks % candidates.size()];
    for (const auto &candidate : candidates)
      winner = candidate.first > winner.first ? candidate : winner;
    for (const auto &[count, rank] : candidates)
      if (rank != winner.second)
        verdicts[rank].insert(verdicts[rank].end(), {double(label), double(winner.second)});
  }

  std::unordered_map<unsigned int, unsigned int> destinations;
  for (const auto &[rank, message] : deliver(comm, std::move(verdicts)))
    for (Letter letter(message); !letter.done();) {
      const unsigned int label = letter.index();
      destinations[label] = letter.index();
    }
  return destinations;
}
} // namespace

Migration::Migration(ElementPattern &pattern, std::vector<unsigned int> &labels)
    : comm(pattern.comm()), n_before(pattern.n_elements()) {
  if (ranks::count(comm) == 1)
    return;
  const auto destinations = find_destinations(labels, comm);
  if (!ranks::any(!destinations.empty(), comm))
    return;
  Mail elements;
  for (std::size_t e = 0; !destinations.empty() && e < labels.size(); ++e)
    if (const auto found = destinations.find(labels[e]); found != destinations.end()) {
      std::vector<double> &message = elements[found->second];
      message.push_back(std::exchange(labels[e], invalid));
      pattern.pack(e, message);
      leaving[found->second].push_back(e);
    }
  LocalIndices local(*pattern.partitioner);
  for (const auto &[rank, message] : deliver(comm, std::move(elements)))
    for (Letter letter(message); !letter.done();) {
      labels.push_back(letter.index());
      pattern.unpack(letter, local);
    }
  pattern.partitioner = local.close(pattern.dofs);
}

void Migration::send(ElementValues &values) const {
  Mail mail;
  for (const auto &[rank, elements] : leaving)
    for (const std::size_t e : elements)
      values.pack(e, mail[rank]);
  std::size_t next = n_before;
  for (const auto &[rank, message] : deliver(comm, std::move(mail)))
    for (Letter letter(message); !letter.done();)
      values.unpack(next++, letter);
}

void split_into_connected_pieces(const ElementPattern &pattern, std::vector<unsigned int> &labels) {
  UnionFind pieces(pattern.n_elements());
  std::vector<unsigned int> carried_by(pattern.n_local_dofs(), invalid);
  for (unsigned int e = 0; e < pattern.n_elements(); ++e)
    for (std::size_t i = pattern.starts[e]; labels[e] != invalid && i < pattern.starts[e + 1]; ++i)
      if (pattern.roles[i] == Role::carrier) {
        const unsigned int other = std::exchange(carried_by[pattern.dofs[i]], e);
        if (other != invalid && labels[other] == labels[e])
          pieces.unite(e, other);
      }
  for (unsigned int e = 0; e < pattern.n_elements(); ++e)
    labels[e] = labels[e] == invalid ? invalid : pieces.find(e);
}
} // namespace robindd::internal
