#include "decomposition/interface_exchange.h"

namespace robindd::internal {
namespace {
std::vector<Index> far_ends(const std::vector<InterfaceExchange::Link> &links) {
  std::vector<Index> ends(links.size());
  std::transform(links.begin(), links.end(), ends.begin(),
                 [](const auto &link) { return link.second; });
  return ends;
}
} // namespace

InterfaceExchange::InterfaceExchange(BigVector<unsigned int> pairs, const std::vector<Link> &links,
                                     const Offsets &offsets, const MPI_Comm comm)
    : partners(std::move(pairs)), partitioner(offsets, far_ends(links), comm),
      ghosts(partitioner.n_ghosts()) {
  ROBINDD_INVARIANT(size() == partitioner.n_owned);
  for (std::size_t i = 0; i < size(); ++i)
    ROBINDD_INVARIANT(partners[i] == invalid || partners[partners[i]] == i);
  for (const auto &[entry, partner] : links) {
    if (linked.empty() || linked.back() != entry) {
      ROBINDD_INVARIANT(linked.empty() || linked.back() < entry);
      linked.push_back(entry);
      link_starts.push_back(targets.size());
    }
    targets.push_back(partitioner.to_local(partner));
  }
  link_starts.push_back(targets.size());
}

void InterfaceExchange::average(double *values, double *work) {
  swap(values, work, [](std::size_t, const double sum) { return sum; });
  for_entries(size(), [&](const std::size_t i) {
    values[i] = partners[i] != invalid ? (values[i] + work[i]) / 2 : values[i];
  });
  for (std::size_t k = 0; k < linked.size(); ++k)
    values[linked[k]] =
        (values[linked[k]] + work[linked[k]]) / (link_starts[k + 1] - link_starts[k] + 1);
}
} // namespace robindd::internal
