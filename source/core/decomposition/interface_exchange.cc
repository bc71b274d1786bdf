#include "decomposition/interface_exchange.h"

namespace robindd::internal {
namespace {
std::vector<Index> far_entries(const std::vector<InterfaceExchange::Run> &runs,
                               const std::vector<Index> &partners, const Index first,
                               const Index end) {
  std::vector<Index> entries;
  for (const InterfaceExchange::Run &run : runs)
    for (unsigned int p = run.first_partner; p < run.end_partner; ++p)
      for (unsigned int k = 0; (partners[p] < first || partners[p] >= end) && k < run.size; ++k)
        entries.push_back(partners[p] + k);
  return entries;
}
} // namespace

InterfaceExchange::InterfaceExchange(const std::vector<Run> &runs,
                                     const std::vector<Index> &globals, const Offsets &offsets,
                                     const MPI_Comm comm)
    : partitioner(
          offsets,
          far_entries(runs, globals, offsets[ranks::mine(comm)], offsets[ranks::mine(comm) + 1]),
          comm),
      partners(globals.size() + lead + 1), ghosts(partitioner.n_ghosts()) {
  std::transform(globals.begin(), globals.end(), partners.begin(),
                 [&](const Index global) { return partitioner.to_local(global); });
  inner.reserve(runs.size());
  for (const Run &run : runs) {
    ROBINDD_INVARIANT(run.size > 0 && run.start + run.size <= size());
    const bool is_inner = std::all_of(&partners[run.first_partner], &partners[run.end_partner],
                                      [&](const unsigned int entry) { return entry < size(); });
    (is_inner ? inner : outer).push_back(run);
  }
}

std::vector<std::size_t> InterfaceExchange::entries_with_data() const {
  std::vector<std::size_t> entries;
  for (const std::vector<Run> *runs : {&inner, &outer})
    for (const Run &run : *runs)
      for (unsigned int k = 0; run.first_partner < run.end_partner && k < run.size; ++k)
        entries.push_back(run.start + k);
  std::sort(entries.begin(), entries.end());
  return entries;
}

void InterfaceExchange::average(double *values, double *work) {
  swap(values, work, [](std::size_t, const double sum) { return sum; });
  for (const std::vector<Run> *runs : {&inner, &outer})
    for_runs(*runs, [&](const Run run) {
      const double share = 1. / (run.end_partner - run.first_partner + 1);
      for (std::size_t i = run.start; i < run.start + run.size; ++i)
        values[i] = (values[i] + work[i]) * share;
    });
}
} // namespace robindd::internal
