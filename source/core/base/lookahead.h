#pragma once

#include <cstddef>

namespace robindd::internal {
/// Asks for memory a little at a time.
class Lookahead {
public:
  explicit Lookahead(const void *next) : next(static_cast<const char *>(next)) {}

  template <std::size_t bytes>
  void fetch() {
    for (std::size_t k = 0; k < bytes; k += 64)
      __builtin_prefetch(next + k, 0, 2);
    next += bytes;
  }

private:
  const char *next;
};
} // namespace robindd::internal
