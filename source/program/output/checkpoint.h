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
  /// The rows of history.csv.
  std::vector<std::pair<std::uint64_t, double>> residuals;
  /// Those that the steps have given.
  std::vector<std::string> warnings;
};

/// Checksums of all that a result depends on.
struct Fingerprint {
  /// By their names in a message.
  std::map<std::string, std::uint64_t> parts;
  /// One for all, as the first format has it.
  std::uint64_t of_format_1 = 0;
};

/// A timeline and the state at its end, in one file that does not depend on the ranks. doc/time.md
/// has its format. All calls are collective.
template <int dim>
class Checkpoint {
public:
  /// The state is the whole solution, or its pressure.
  Checkpoint(const Solution<dim> &view, Fingerprint problem, bool is_pressure)
      : view(view), problem(std::move(problem)), is_pressure(is_pressure) {}

  void write(ResultDirectory &directory, const Timeline &timeline) const;

  /// Takes this problem's, even if it has been set aside. Another problem's is set aside, with a
  /// warning if this has none. Refuses a damaged one, such as one that is not before the last of
  /// `n_steps`.
  std::optional<Timeline> read(const ResultDirectory &directory, unsigned int n_steps,
                               ParallelVector &solution, const Warn &warn) const;

private:
  const Solution<dim> &view;
  const Fingerprint problem;
  const bool is_pressure;

  /// Nothing if the file is another problem's. `changes` then has what is known to differ.
  std::optional<Timeline> read_if_own(const std::filesystem::path &file, unsigned int n_steps,
                                      ParallelVector &solution,
                                      std::vector<std::string> &changes) const;
  bool take_state(const std::vector<double> &all, std::size_t n_cells,
                  ParallelVector &solution) const;
};
} // namespace robindd::internal
