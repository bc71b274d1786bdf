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

Pieces::Pieces(const ElementPattern &pattern, const Offsets &offsets, const MPI_Comm comm)
    : of_element(pattern.n_elements()) {
  ROBINDD_INVARIANT(!pattern.partitioner);
  const unsigned int rank = ranks::mine(comm), first = offsets[rank];
  BigVector<unsigned int> owned_user = filled(offsets[rank + 1] - first, invalid);
  std::map<unsigned int, unsigned int> ghost_user;
  UnionFind local(pattern.n_elements());
  for (unsigned int e = 0; e < pattern.n_elements(); ++e)
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i) {
      const unsigned int dof = pattern.dofs[i];
      unsigned int &user = dof - first < owned_user.size()
                               ? owned_user[dof - first]
                               : ghost_user.try_emplace(dof, invalid).first->second;
      if (user == invalid)
        user = e;
      else
        local.unite(user, e);
    }
  const Offsets parts = rank_offsets(comm, number_sets(local, of_element));

  // The ranks' parts meet at the owners of their unknowns. Few pairs do, so all ranks get them all.
  Mail mail;
  for (const auto &[dof, e] : ghost_user) {
    std::vector<double> &message = mail[owner_of(offsets, dof)];
    message.insert(message.end(), {double(dof), double(parts[rank] + of_element[e])});
  }
  std::set<std::pair<double, double>> pairs;
  std::map<unsigned int, double> first_visitor;
  for (const auto &[from, message] : deliver(comm, std::move(mail)))
    for (Letter letter(message); !letter.done();) {
      const unsigned int dof = letter.index() - first;
      const double part = letter.number();
      pairs.emplace(part, owned_user[dof] != invalid
                              ? parts[rank] + of_element[owned_user[dof]]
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
