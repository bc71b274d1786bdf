#pragma once

#include "base/invariant.h"

#include <robindd/ranks.h>

#include <cstdint>
#include <map>
#include <vector>

namespace robindd::internal {
constexpr unsigned int invalid = -1;

/// A number over all ranks. Those that hold on one rank only are `unsigned int`.
using Index = std::uint64_t;
/// Indices travel as doubles, which hold them exactly below this.
constexpr Index index_limit = Index(1) << 53;

/// The collective calls of a set-up. Each starts with `meet()`, so that within `on_all_ranks()` a
/// rank may fail anywhere between two of them, say for memory, and no other waits for ever.
namespace ranks {
unsigned int count(MPI_Comm comm);
unsigned int mine(MPI_Comm comm);

/// Throws what another rank has caught in `on_all_ranks()`, if anything.
void meet(MPI_Comm comm);

void reduce(double *values, std::size_t n, MPI_Op operation, MPI_Comm comm);

template <typename T>
T reduced(const T value, const MPI_Op operation, const MPI_Comm comm) {
  double number = value;
  reduce(&number, 1, operation, comm);
  return static_cast<T>(number);
}

template <typename T>
T sum(const T value, const MPI_Comm comm) {
  return reduced(value, MPI_SUM, comm);
}

template <typename T>
T max(const T value, const MPI_Comm comm) {
  return reduced(value, MPI_MAX, comm);
}

inline bool any(const bool value, const MPI_Comm comm) {
  return max(int(value), comm) != 0;
}

/// All ranks' lists, one after the other.
std::vector<double> gather(const std::vector<double> &own, MPI_Comm comm);
} // namespace ranks

/// Messages of the set-up, by rank.
using Mail = std::map<unsigned int, std::vector<double>>;

/// Delivers each rank's messages, those to itself included, and returns what it received.
Mail deliver(MPI_Comm comm, Mail outgoing);

/// Reads one message from its start.
class Letter {
public:
  explicit Letter(const std::vector<double> &words)
      : position(words.data()), end(words.data() + words.size()) {}

  bool done() const { return position == end; }
  Index index() { return static_cast<Index>(number()); }
  double number() { return *numbers(1); }
  const double *numbers(const std::size_t n) {
    ROBINDD_INVARIANT(position + n <= end);
    return (position += n) - n;
  }

private:
  const double *position, *end;
};

/// Where each rank's items start in a numbering over all ranks, and last where they end.
using Offsets = std::vector<Index>;
Offsets rank_offsets(MPI_Comm comm, std::uint64_t n_here, Index first = 0);

unsigned int owner_of(const Offsets &offsets, Index index);
} // namespace robindd::internal
