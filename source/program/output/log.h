#pragma once

#include <chrono>
#include <string>

namespace robindd::internal {
/// What a run prints, kept for log.txt, and its clock.
class Log {
public:
  explicit Log(const bool prints) : prints(prints) {}

  std::string text;

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start).count(); }

  void line(const std::string &words);
  /// A line with the time.
  void phase(const std::string &name);

private:
  using Clock = std::chrono::steady_clock;
  const bool prints;
  const Clock::time_point start = Clock::now();
};
} // namespace robindd::internal
