#pragma once

#include "base/ranks.h"

#include <algorithm>

namespace robindd::internal {
/// The layout of a vector over the ranks: each has a range of owned entries, and then its ghosts.
class Partitioner {
public:
  /// `wanted` are global indices. They may repeat, and may be owned. Collective.
  Partitioner(Offsets offsets, std::vector<Index> wanted, MPI_Comm comm);

  const MPI_Comm comm;
  const Offsets offsets;
  const Index first;
  const unsigned int n_owned;

  /// A rank, and its range in `ghosts` or `exported`.
  struct Neighbor {
    unsigned int rank, begin, end;
  };
  std::vector<Neighbor> owners, readers;
  /// Global indices, rising.
  std::vector<Index> ghosts;
  /// The owned entries that are each reader's ghosts.
  std::vector<unsigned int> exported;

  std::uint64_t size() const { return offsets.back() - offsets.front(); }
  std::size_t n_ghosts() const { return ghosts.size(); }
  std::size_t n_local() const { return n_owned + ghosts.size(); }
  bool is_owned(const Index global) const { return global - first < n_owned; }

  unsigned int to_local(const Index global) const {
    if (is_owned(global))
      return global - first;
    const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), global);
    ROBINDD_INVARIANT(found != ghosts.end() && *found == global);
    return n_owned + (found - ghosts.begin());
  }

  Index to_global(const unsigned int local) const {
    return local < n_owned ? first + local : ghosts[local - n_owned];
  }

  /// A short number that rises with the global index.
  unsigned int order(const unsigned int local) const {
    if (local < n_owned)
      return n_ghosts_before + local;
    return local - n_owned < n_ghosts_before ? local - n_owned : local;
  }

  /// The offsets of another numbering on these ranks. It starts at the same index, so that a small
  /// problem with high indices has them on every level. Collective.
  Offsets number_anew(const std::uint64_t n_here) const {
    return rank_offsets(comm, n_here, offsets.front());
  }

  // The calls below serve the steps. They allocate nothing, and wait for neighbours only.

  /// Gives the ghosts their owners' values.
  void update_ghosts(double *values) const { start_update(values, values + n_owned), finish(); }
  template <typename Real>
  void start_update(const Real *owned_values, double *ghost_values) const {
    for (std::size_t i = 0; i < exported.size(); ++i)
      buffer[i] = owned_values[exported[i]];
    post(owners, ghost_values, readers, buffer.data());
  }
  void finish() const;

  /// Adds the ghosts to their owners, and sets them to zero.
  void add_to_owners(double *values) const { add_to_owners(values, values + n_owned); }
  void add_to_owners(double *owned_values, double *ghost_values) const;

  /// Gives every copy of an entry the sum of all its copies. For the set-up.
  void sum_copies(double *values) const {
    ranks::meet(comm);
    add_to_owners(values);
    update_ghosts(values);
  }

private:
  unsigned int n_ghosts_before = 0;
  mutable std::vector<double> buffer;
  mutable std::vector<MPI_Request> requests;

  void post(const std::vector<Neighbor> &from, double *in, const std::vector<Neighbor> &to,
            const double *out) const;
};
} // namespace robindd::internal
