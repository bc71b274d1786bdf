#pragma once

#include "output/result_directory.h"
#include "output/solution.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
/// All that a run in time has to show so far.
struct Timeline {
  unsigned int step = 0;
  std::uint64_t iterations = 0;
  /// Each step's time and results.
  std::vector<std::pair<double, std::map<std::string, double>>> rows;
  /// The times and names of the VTU files.
  std::vector<std::pair<double, std::string>> pictures;
};

/// A timeline and the state at its end, in one file that does not depend on the ranks. It is
/// CBOR: `format`, `problem`, the timeline's members, and `cells`, which lists each cell's centre
/// and the state's coefficients as doubles. All calls are collective.
template <int dim>
class Checkpoint {
public:
  static constexpr const char *file_name = "checkpoint.cbor";

  /// `problem` is a fingerprint of all that the result depends on. The state is the whole solution,
  /// or its pressure.
  Checkpoint(const Solution<dim> &view, std::uint64_t problem, bool is_pressure);

  void write(ResultDirectory &directory, const Timeline &timeline) const;

  /// Nothing if there is no file, or if it is another problem's, which gets a warning.
  std::optional<Timeline> read(const std::filesystem::path &directory, ParallelVector &solution,
                               const Warn &warn) const;

private:
  const Solution<dim> &view;
  std::uint64_t problem;
  const bool is_pressure;

  bool take_state(const std::vector<std::uint8_t> &bytes, std::size_t n_cells,
                  ParallelVector &solution) const;
};
} // namespace robindd::internal
