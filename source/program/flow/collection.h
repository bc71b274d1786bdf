#pragma once

#include <robindd/internal/mpi.h>

#include <numeric>

namespace robindd::internal {
/// Moves arrays of a plain type between the ranks and the first one.
template <typename T>
class Collection {
public:
  Collection(const std::size_t n_own, const MPI_Comm comm)
      : comm(comm), counts(mpi::all_gather(comm, static_cast<int>(n_own))),
        starts(counts.size() + 1) {
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type);
    MPI_Type_commit(&type);
  }
  Collection(const Collection &) = delete;
  Collection &operator=(const Collection &) = delete;
  ~Collection() { MPI_Type_free(&type); }

  /// This rank's place in the whole.
  unsigned int first() const { return starts[mpi::this_mpi_process(comm)]; }
  unsigned int size() const { return starts.back(); }

  std::vector<T> gather(std::vector<T> own) const {
    if (counts.size() == 1)
      return own;
    std::vector<T> all(mpi::this_mpi_process(comm) == 0 ? size() : 0);
    MPI_Gatherv(own.data(), own.size(), type, all.data(), counts.data(), starts.data(), type, 0,
                comm);
    return all;
  }
  std::vector<T> scatter(const std::vector<T> &all) const {
    std::vector<T> own(counts[mpi::this_mpi_process(comm)]);
    MPI_Scatterv(all.data(), counts.data(), starts.data(), type, own.data(), own.size(), type, 0,
                 comm);
    return own;
  }

private:
  const MPI_Comm comm;
  const std::vector<int> counts;
  std::vector<int> starts;
  MPI_Datatype type = {};
};
} // namespace robindd::internal
