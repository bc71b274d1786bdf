#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// The swap of sides, T. All traffic of an iteration between neighbours goes through it.
class InterfaceExchange {
public:
  /// Entries in a row. Each of their partners is such a row too, on another side.
  struct Run {
    unsigned int start, size;
    /// A range in a list of the partners' first entries.
    unsigned int first_partner, end_partner;
  };

  /// The runs cover this rank's entries. `partners` has global indices. Collective.
  InterfaceExchange(const std::vector<Run> &runs, const std::vector<Index> &partners,
                    const Offsets &offsets, MPI_Comm comm);

  std::size_t size() const { return partitioner.n_owned; }
  /// The entries that have a partner, rising.
  std::vector<std::size_t> entries_with_data() const;
  const Partitioner &pattern() const { return partitioner; }

  /// Sets `out[i] = combine(i, sum of the values of i's partners)`, or 0 where there is none.
  /// Runs within this rank are done while the messages travel.
  template <typename Real, typename Combine>
  void swap(const Real *values, Real *out, const Combine &combine) {
    partitioner.start_update(values, ghosts.data());
    for_runs(inner, [&](const Run &run) { swap_inner(run, values, out, combine); });
    partitioner.finish();
    for_runs(outer, [&](const Run &run) {
      for (unsigned int k = 0; k < run.size; ++k) {
        Real sum = 0;
        for (unsigned int p = run.first_partner; p < run.end_partner; ++p)
          sum += partners[p] < size() ? values[partners[p] + k] : ghosts[partners[p] - size() + k];
        out[run.start + k] = combine(run.start + k, sum);
      }
    });
  }

  /// Replaces each value by its mean with its partners'. `work` is a vector of the same size.
  void average(double *values, double *work);

private:
  static constexpr std::size_t runs_in_chunk = 256, lead = 16;

  const Partitioner partitioner;
  /// Those with a partner on another rank are outer ones.
  std::vector<Run> inner, outer;
  /// Local indices, and a margin to look ahead into.
  std::vector<unsigned int> partners;
  std::vector<double> ghosts;

  template <typename Work>
  static void for_runs(const std::vector<Run> &runs, const Work &work) {
    parallel_for((runs.size() + runs_in_chunk - 1) / runs_in_chunk, [&](const std::size_t chunk) {
      const std::size_t end = std::min(runs.size(), (chunk + 1) * runs_in_chunk);
      for (std::size_t r = chunk * runs_in_chunk; r < end; ++r)
        work(runs[r]);
    });
  }

  template <typename Real, typename Combine>
  void swap_inner(const Run run, const Real *__restrict values, Real *__restrict out,
                  const Combine &combine) const {
    const unsigned int *first = &partners[run.first_partner],
                       count = run.end_partner - run.first_partner;
    const Real *ahead = values + std::min<std::size_t>(first[lead], size());
    for (std::size_t k = 0; k < 32; k += 64 / sizeof(Real))
      __builtin_prefetch(ahead + k);
    if (count == 1)
      for (std::size_t k = 0; k < run.size; ++k)
        out[run.start + k] = combine(run.start + k, values[*first + k]);
    else
      for (std::size_t k = 0; k < run.size; ++k) {
        Real sum = 0;
        for (unsigned int p = 0; p < count; ++p)
          sum += values[first[p] + k];
        out[run.start + k] = count == 0 ? 0 : combine(run.start + k, sum);
      }
  }
};
} // namespace robindd::internal
