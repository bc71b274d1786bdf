#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// The swap of sides, T. All traffic of an iteration between neighbours goes through it.
class InterfaceExchange {
public:
  /// An entry, by its place on this rank, and a partner of it, by its global index.
  using Link = std::pair<unsigned int, Index>;

  /// `pairs` has each entry's partner, if it has just one and that is on this rank, or `invalid`.
  /// `links` has all the others, rising by entry. Collective.
  InterfaceExchange(BigVector<unsigned int> pairs, const std::vector<Link> &links,
                    const Offsets &offsets, MPI_Comm comm);

  std::size_t size() const { return partners.size(); }
  bool has_partner(const std::size_t i) const {
    return partners[i] != invalid || std::binary_search(linked.begin(), linked.end(), i);
  }
  const Partitioner &pattern() const { return partitioner; }

  /// Sets `out[i] = combine(i, sum of the values of i's partners)`, or 0 where there is none.
  /// Pairs on this rank are done while the messages travel.
  template <typename Combine>
  void swap(const double *values, double *out, const Combine &combine) {
    partitioner.start_update(values, ghosts.data());
    for_entries(size(), [&](const std::size_t i) {
      out[i] = partners[i] != invalid ? combine(i, values[partners[i]]) : 0;
    });
    partitioner.finish();
    for_entries(linked.size(), [&](const std::size_t k) {
      double sum = 0;
      for (unsigned int l = link_starts[k]; l < link_starts[k + 1]; ++l)
        sum += targets[l] < size() ? values[targets[l]] : ghosts[targets[l] - size()];
      out[linked[k]] = combine(linked[k], sum);
    });
  }

  /// Replaces each value by its mean with its partners'. `work` is a vector of the same size.
  void average(double *values, double *work);

private:
  const BigVector<unsigned int> partners;
  const Partitioner partitioner;
  std::vector<unsigned int> linked, link_starts, targets;
  std::vector<double> ghosts;
};
} // namespace robindd::internal
