#pragma once

#include <chrono>
#include <robindd/internal/text.h>

namespace robindd::internal {
/// What a run prints, kept for log.txt, and its clock.
class Log {
public:
  /// `announce` is told each warning once.
  Log(const bool prints, Warn announce) : prints(prints), announce(std::move(announce)) {}

  std::string text;
  std::vector<std::string> warnings;

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start).count(); }

  void line(const std::string &words);
  void warn(const std::string &warning);
  /// A line with the time.
  void phase(const std::string &name);

private:
  using Clock = std::chrono::steady_clock;
  const bool prints;
  const Warn announce;
  const Clock::time_point start = Clock::now();
};
} // namespace robindd::internal
