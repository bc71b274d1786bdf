#pragma once

#include "output/log.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
/// The seconds of each phase, summed over all the times that it runs.
class Stopwatch {
public:
  Stopwatch(Log &log, const MPI_Comm comm) : log(log), comm(comm) {}

  /// A phase within another is taken out of that one. Collective.
  void time(const std::string &phase, const std::function<void()> &work,
            const bool announce = true) {
    if (announce)
      log.phase(phase);
    const double start = log.seconds(), before = counted;
    work();
    const double own = mpi::max(log.seconds() - start, comm) - (counted - before);
    seconds[phase] += own;
    counted += own;
  }

  Log &log;
  std::map<std::string, double> seconds;

private:
  const MPI_Comm comm;
  double counted = 0;
};
} // namespace robindd::internal
