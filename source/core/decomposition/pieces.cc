#include "decomposition/pieces.h"

#include <robindd/internal/union_find.h>

#include <cmath>
#include <set>

namespace robindd::internal {
namespace {
/// Numbers the sets from 0 on. Returns how many there are.
unsigned int number_sets(UnionFind &sets, std::vector<unsigned int> &numbers) {
  unsigned int count = 0;
  for (unsigned int i = 0; i < numbers.size(); ++i) {
    const unsigned int root = sets.find(i);
    numbers[i] = root == i ? count++ : numbers[root];
  }
  return count;
}
} // namespace

Pieces::Pieces(const ElementPattern &pattern) : of_element(pattern.n_elements()) {
  const Partitioner &partitioner = *pattern.partitioner;
  const MPI_Comm comm = partitioner.comm;
  const unsigned int rank = ranks::mine(comm);
  BigVector<unsigned int> users = filled(partitioner.n_local(), invalid);
  UnionFind local(pattern.n_elements());
  for (unsigned int e = 0; e < pattern.n_elements(); ++e)
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i) {
      unsigned int &user = users[pattern.dofs[i]];
      if (user == invalid)
        user = e;
      else
        local.unite(user, e);
    }
  const Offsets parts = rank_offsets(comm, number_sets(local, of_element));

  // The ranks' parts meet at the owners of their unknowns. Few pairs do, so all ranks get them all.
  Mail mail;
  for (const auto &[owner, begin, end] : partitioner.owners)
    for (unsigned int g = begin; g < end; ++g)
      mail[owner].insert(mail[owner].end(),
                         {double(partitioner.ghosts[g]),
                          double(parts[rank] + of_element[users[partitioner.n_owned + g]])});
  std::set<std::pair<double, double>> pairs;
  std::map<unsigned int, double> first_visitor;
  for (const auto &[from, message] : deliver(comm, std::move(mail)))
    for (Letter letter(message); !letter.done();) {
      const unsigned int dof = letter.index() - partitioner.first;
      const double part = letter.number();
      pairs.emplace(part, users[dof] != invalid
                              ? parts[rank] + of_element[users[dof]]
                              : first_visitor.try_emplace(dof, part).first->second);
    }
  std::vector<double> ends;
  for (const auto &[a, b] : pairs)
    ends.insert(ends.end(), {a, b});
  ends = ranks::gather(ends, comm);

  UnionFind whole(parts.back());
  for (std::size_t i = 0; i < ends.size(); i += 2)
    whole.unite(ends[i], ends[i + 1]);
  std::vector<unsigned int> of_part(parts.back());
  count = number_sets(whole, of_part);
  for (unsigned int &piece : of_element)
    piece = of_part[parts[rank] + piece];
}

std::vector<unsigned int> Pieces::of_owned(const ElementPattern &pattern) const {
  const Partitioner &layout = *pattern.partitioner;
  BigVector<double> sums = filled(layout.n_local(), 0.), copies = sums;
  for (std::size_t e = 0; e < of_element.size(); ++e)
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i) {
      sums[pattern.dofs[i]] = of_element[e];
      copies[pattern.dofs[i]] = 1;
    }
  layout.sum_copies(sums.data());
  layout.sum_copies(copies.data());
  std::vector<unsigned int> pieces(layout.n_owned);
  for (std::size_t i = 0; i < pieces.size(); ++i)
    pieces[i] = copies[i] > 0 ? static_cast<unsigned int>(sums[i] / copies[i]) : invalid;
  return pieces;
}

Floating::Floating(const Pieces &pieces, const std::function<double(std::size_t)> &grip,
                   const MPI_Comm comm)
    : of_piece(pieces.count, invalid) {
  std::vector<double> own(pieces.count, -1);
  std::vector<std::size_t> firmest(pieces.count);
  for (std::size_t e = 0; e < pieces.of_element.size(); ++e)
    if (const unsigned int piece = pieces.of_element[e]; own[piece] < HUGE_VAL)
      if (const double value = grip(e); value > own[piece]) {
        own[piece] = value;
        firmest[piece] = e;
      }
  std::vector<double> best = own, first_rank(pieces.count);
  ranks::reduce(best.data(), best.size(), MPI_MAX, comm);
  const double rank = ranks::mine(comm);
  for (unsigned int piece = 0; piece < pieces.count; ++piece)
    first_rank[piece] = own[piece] == best[piece] ? rank : HUGE_VAL;
  ranks::reduce(first_rank.data(), first_rank.size(), MPI_MIN, comm);
  for (unsigned int piece = 0; piece < pieces.count; ++piece)
    if (best[piece] < HUGE_VAL) {
      of_piece[piece] = count++;
      if (first_rank[piece] == rank)
        pinned.push_back(firmest[piece]);
    }
}
} // namespace robindd::internal
