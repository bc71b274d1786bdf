#include "decomposition/interface_exchange.h"

namespace robindd::internal {
InterfaceExchange::InterfaceExchange(BigVector<unsigned int> global_partners,
                                     const dealii::IndexSet &owned, const MPI_Comm comm)
    : partners(std::move(global_partners)) {
  const unsigned int first = size() > 0 ? owned.nth_index_in_set(0) : 0;
  std::vector<unsigned int> wanted;
  for (std::size_t i = 0; i < size(); ++i)
    if (has_partner(i) && partners[i] - first < size())
      partners[i] -= first;
    else if (has_partner(i)) {
      remote.push_back(i);
      wanted.push_back(partners[i]);
    }
  partitioner = make_partitioner(owned, std::move(wanted), comm);
  for (const unsigned int i : remote)
    partners[i] = partitioner->global_to_local(partners[i]);
  ghosts.resize(partitioner->n_ghost_indices());
  outgoing.resize(partitioner->n_import_indices());
}

void InterfaceExchange::start(const double *values) {
  partitioner->export_to_ghosted_array_start<double, dealii::MemorySpace::Host>(
      1, {values, size()}, dealii::make_array_view(outgoing), dealii::make_array_view(ghosts),
      requests);
}

void InterfaceExchange::finish() {
  partitioner->export_to_ghosted_array_finish<double>(dealii::make_array_view(ghosts), requests);
}
} // namespace robindd::internal
