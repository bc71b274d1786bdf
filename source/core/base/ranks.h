#pragma once

#include <deal.II/base/mpi.h>

#include <cstdint>
#include <functional>
#include <map>
#include <vector>

namespace robindd::internal {
namespace mpi = dealii::Utilities::MPI;

/// Messages of the set-up, by rank. Indices travel as doubles, which hold them exactly.
using Mail = std::map<unsigned int, std::vector<double>>;

/// Delivers each rank's messages, those to itself included, and returns what it received.
Mail deliver(MPI_Comm comm, Mail outgoing);

/// Reads one message from its start.
class Letter {
public:
  explicit Letter(const std::vector<double> &words)
      : position(words.data()), end(words.data() + words.size()) {}

  bool done() const { return position == end; }
  std::uint64_t index() { return static_cast<std::uint64_t>(*position++); }
  double number() { return *position++; }
  const double *numbers(const std::size_t n) { return (position += n) - n; }

private:
  const double *position, *end;
};

/// Runs work that does not communicate. If it throws on any rank, all ranks throw the same.
void on_all_ranks(MPI_Comm comm, const std::function<void()> &work);

/// Where each rank's `n_here` items start in a numbering over all ranks, and last the total.
std::vector<std::uint64_t> rank_offsets(MPI_Comm comm, std::uint64_t n_here);
} // namespace robindd::internal
