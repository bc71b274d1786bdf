#pragma once

#include "base/threads.h"
#include "decomposition/element_system.h"

namespace robindd::internal {
/// The swap of sides, T. All traffic of an iteration between neighbours goes through it.
class InterfaceExchange {
public:
  /// `partners` has the global index of each local entry's partner, or `invalid`.
  InterfaceExchange(BigVector<unsigned int> partners, const dealii::IndexSet &owned, MPI_Comm comm);

  std::size_t size() const { return partners.size(); }
  bool has_partner(const std::size_t i) const { return partners[i] != invalid; }
  const Partitioner &pattern() const { return *partitioner; }

  /// Sets `out[i] = combine(i, value of i's partner)`, or 0 where there is no partner. Pairs on
  /// this rank are done while the messages travel.
  template <typename Combine>
  void swap(const double *values, double *out, const Combine &combine) {
    start(values);
    for_entries(size(), [&](const std::size_t i) {
      out[i] = partners[i] < size() ? combine(i, values[partners[i]]) : 0;
    });
    finish();
    for (const unsigned int i : remote)
      out[i] = combine(i, ghosts[partners[i] - size()]);
  }

private:
  BigVector<unsigned int> partners;
  std::vector<unsigned int> remote;
  std::shared_ptr<const Partitioner> partitioner;
  std::vector<double> ghosts, outgoing;
  std::vector<MPI_Request> requests;

  void start(const double *values);
  void finish();
};
} // namespace robindd::internal
