#include "base/partitioner.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
constexpr int ghost_tag = 7402;
}

Partitioner::Partitioner(Offsets all, std::vector<Index> wanted, const MPI_Comm comm)
    : comm(comm), offsets(std::move(all)), first(offsets[ranks::mine(comm)]),
      n_owned(offsets[ranks::mine(comm) + 1] - first), ghosts(std::move(wanted)) {
  ghosts.erase(
      std::remove_if(ghosts.begin(), ghosts.end(), [&](const Index i) { return is_owned(i); }),
      ghosts.end());
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  ghosts.shrink_to_fit();
  n_ghosts_before = std::lower_bound(ghosts.begin(), ghosts.end(), first) - ghosts.begin();
  if (offsets[ranks::mine(comm) + 1] - first + ghosts.size() >= invalid)
    throw InputError("one rank holds up to four billion unknowns; use more ranks");

  Mail wishes;
  for (unsigned int g = 0; g < ghosts.size(); ++g) {
    const unsigned int owner = owner_of(offsets, ghosts[g]);
    if (owners.empty() || owners.back().rank != owner)
      owners.push_back({owner, g, g});
    ++owners.back().end;
    wishes[owner].push_back(ghosts[g] - offsets[owner]);
  }
  for (const auto &[rank, wish] : deliver(comm, std::move(wishes))) {
    const unsigned int begin = exported.size();
    exported.insert(exported.end(), wish.begin(), wish.end());
    readers.push_back({rank, begin, static_cast<unsigned int>(exported.size())});
  }
  buffer.resize(exported.size());
  requests.resize(owners.size() + readers.size());
}

void Partitioner::post(const std::vector<Neighbor> &from, double *in,
                       const std::vector<Neighbor> &to, const double *out) const {
  MPI_Request *request = requests.data();
  for (const auto &[rank, begin, end] : from)
    MPI_Irecv(in + begin, end - begin, MPI_DOUBLE, rank, ghost_tag, comm, request++);
  for (const auto &[rank, begin, end] : to)
    MPI_Isend(out + begin, end - begin, MPI_DOUBLE, rank, ghost_tag, comm, request++);
}

void Partitioner::finish() const {
  if (!requests.empty())
    MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
}

void Partitioner::add_to_owners(double *owned_values, double *ghost_values) const {
  post(readers, buffer.data(), owners, ghost_values);
  finish();
  for (std::size_t i = 0; i < exported.size(); ++i)
    owned_values[exported[i]] += buffer[i];
  std::fill_n(ghost_values, ghosts.size(), 0.);
}
} // namespace robindd::internal
