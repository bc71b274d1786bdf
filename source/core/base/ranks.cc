#include "base/ranks.h"

#include <robindd/exceptions.h>

#include <numeric>

namespace robindd::internal {
Mail deliver(const MPI_Comm comm, Mail outgoing) {
  return mpi::n_mpi_processes(comm) == 1 ? std::move(outgoing) : mpi::some_to_some(comm, outgoing);
}

void on_all_ranks(const MPI_Comm comm, const std::function<void()> &work) {
  const unsigned int n_ranks = mpi::n_mpi_processes(comm);
  if (n_ranks == 1)
    return work();

  std::string fault; // a letter for the kind, then the message
  try {
    work();
  } catch (const InputError &error) {
    fault = std::string("I") + error.what();
  } catch (const Breakdown &error) {
    fault = std::string("B") + error.what();
  } catch (const std::bad_alloc &) {
    fault = "M";
  } catch (const std::exception &error) {
    fault = std::string("O") + error.what();
  }
  const unsigned int first = mpi::min(fault.empty() ? n_ranks : mpi::this_mpi_process(comm), comm);
  if (first == n_ranks)
    return;
  fault = mpi::broadcast(comm, fault, first);
  switch (fault[0]) {
  case 'I':
    throw InputError(fault.substr(1));
  case 'B':
    throw Breakdown(fault.substr(1));
  case 'M':
    throw std::bad_alloc();
  default:
    throw std::runtime_error(fault.substr(1));
  }
}

std::vector<std::uint64_t> rank_offsets(const MPI_Comm comm, const std::uint64_t n_here) {
  std::vector<std::uint64_t> offsets(mpi::n_mpi_processes(comm) + 1);
  MPI_Allgather(&n_here, 1, MPI_UINT64_T, &offsets[1], 1, MPI_UINT64_T, comm);
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return offsets;
}
} // namespace robindd::internal
