#include "base/ranks.h"

#include <robindd/exceptions.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>

namespace robindd::internal {
namespace {
constexpr int mail_tag = 7401;

enum class Fault : int { none, input, breakdown, memory, other };

/// The last exception that all ranks of a communicator threw together.
thread_local std::pair<std::exception_ptr, MPI_Comm> agreed;

std::exception_ptr make_exception(const Fault fault, const std::string &message) {
  switch (fault) {
  case Fault::input:
    return std::make_exception_ptr(InputError(message));
  case Fault::breakdown:
    return std::make_exception_ptr(Breakdown(message));
  case Fault::memory:
    return std::make_exception_ptr(std::bad_alloc());
  default:
    return std::make_exception_ptr(std::runtime_error(message));
  }
}

/// Throws the fault of the first rank that has one.
void agree(const MPI_Comm comm, const Fault fault, const char *what) {
  const int n_ranks = ranks::count(comm);
  if (n_ranks == 1)
    return;
  int first = fault == Fault::none ? n_ranks : ranks::mine(comm);
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == n_ranks)
    return;

  std::string message = what;
  int head[2] = {static_cast<int>(fault), static_cast<int>(message.size())};
  MPI_Bcast(head, 2, MPI_INT, first, comm);
  message.resize(head[1]);
  MPI_Bcast(message.data(), head[1], MPI_CHAR, first, comm);
  agreed = {make_exception(static_cast<Fault>(head[0]), message), comm};
  std::rethrow_exception(agreed.first);
}

Fault kind_of(const std::exception &error) {
  if (dynamic_cast<const InputError *>(&error) != nullptr)
    return Fault::input;
  if (dynamic_cast<const Breakdown *>(&error) != nullptr)
    return Fault::breakdown;
  return dynamic_cast<const std::bad_alloc *>(&error) != nullptr ? Fault::memory : Fault::other;
}
} // namespace

void start_mpi() {
  if (int started = 0, provided = 0; MPI_Initialized(&started), started == 0) {
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    std::atexit([] { MPI_Finalize(); });
  }
}

unsigned int ranks::count(const MPI_Comm comm) {
  int n = 1, started = 0;
  if (MPI_Initialized(&started); started != 0)
    MPI_Comm_size(comm, &n);
  return n;
}

unsigned int ranks::mine(const MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

void ranks::meet(const MPI_Comm comm) {
  agree(comm, Fault::none, "");
}

void ranks::reduce(double *values, const std::size_t n, const MPI_Op operation,
                   const MPI_Comm comm) {
  meet(comm);
  if (n > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_DOUBLE, operation, comm);
}

std::vector<double> ranks::gather(const std::vector<double> &own, const MPI_Comm comm) {
  const Offsets offsets = rank_offsets(comm, own.size());
  std::vector<double> all(offsets.back());
  std::copy(own.begin(), own.end(), all.begin() + offsets[mine(comm)]);
  reduce(all.data(), all.size(), MPI_SUM, comm);
  return all;
}

Mail deliver(const MPI_Comm comm, Mail outgoing) {
  const unsigned int n_ranks = ranks::count(comm);
  if (n_ranks == 1)
    return outgoing;
  std::vector<int> sent(n_ranks), received(n_ranks);
  for (const auto &[rank, message] : outgoing)
    sent[rank] = message.size();
  ranks::meet(comm);
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm);

  Mail incoming;
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
    if (received[rank] > 0)
      incoming[rank].resize(received[rank]);
  std::vector<MPI_Request> requests;
  requests.reserve(incoming.size() + outgoing.size());
  ranks::meet(comm);
  for (auto &[rank, message] : incoming)
    MPI_Irecv(message.data(), message.size(), MPI_DOUBLE, rank, mail_tag, comm,
              &requests.emplace_back());
  for (const auto &[rank, message] : outgoing)
    if (!message.empty())
      MPI_Isend(message.data(), message.size(), MPI_DOUBLE, rank, mail_tag, comm,
                &requests.emplace_back());
  MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

Offsets rank_offsets(const MPI_Comm comm, const std::uint64_t n_here, const Index first) {
  Offsets offsets(ranks::count(comm) + 1, first);
  ranks::meet(comm);
  MPI_Allgather(&n_here, 1, MPI_UINT64_T, &offsets[1], 1, MPI_UINT64_T, comm);
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return offsets;
}

unsigned int owner_of(const Offsets &offsets, const Index index) {
  ROBINDD_INVARIANT(offsets.front() <= index && index < offsets.back());
  return std::upper_bound(offsets.begin(), offsets.end(), index) - offsets.begin() - 1;
}
} // namespace robindd::internal

void robindd::on_all_ranks(const MPI_Comm comm, const std::function<void()> &work) {
  using namespace internal;
  if (ranks::count(comm) == 1)
    return work();
  try {
    work();
  } catch (const std::exception &error) {
    if (agreed == std::pair(std::current_exception(), comm))
      throw;
    agree(comm, kind_of(error), error.what());
  }
  ranks::meet(comm);
}
