#pragma once

#include "driver/stage.h"
#include "output/checkpoint.h"
#include "output/log.h"

namespace robindd::internal {
void declare_time_parameters(dealii::ParameterHandler &handler);

/// Takes a transient PDE through its steps. Pictures and checkpoints go to a directory of
/// unfinished work, which becomes a part of the results at the end. All calls are collective.
template <int dim>
class TimeLoop {
public:
  TimeLoop(const Parameters &parameters, Problem<dim> &problem, Log &log);

  struct Observers {
    /// Adds what is measured in every step to the results.
    std::function<void()> measure;
    /// Writes the fields under a stem, and returns the file's name. May be empty.
    std::function<std::string(ResultDirectory &, const std::string &)> draw;
  };

  /// Goes on from a checkpoint of this problem, if there is one. The history then has its steps
  /// too.
  void run(Stage &stage, const Solution<dim> &view, ParallelVector &solution, History &history,
           const Observers &observers);

  /// Adds the series and the tables over time.
  void write(ResultDirectory &results) const;

private:
  const Parameters &parameters;
  Problem<dim> &problem;
  Log &log;
  Clock &clock;
  const unsigned int n_steps, interval;
  const std::filesystem::path path;
  Timeline timeline;

  double now_in_run() const { return clock.schedule.time(timeline.step); }
  void show_progress(unsigned int first_step, double start, double &last_shown) const;
};
} // namespace robindd::internal
