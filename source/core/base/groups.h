#pragma once

#include <cstddef>
#include <type_traits>

namespace robindd::internal {
/// Calls `work(count, first)` for groups of up to four of n vectors, with the count as a constant.
/// Reading several side by side keeps more loads in flight, and spares passes over the result.
template <typename Work>
void in_groups(const std::size_t n, const Work &work) {
  std::size_t first = 0;
  for (; first + 4 <= n; first += 4)
    work(std::integral_constant<std::size_t, 4>(), first);
  if (first + 2 <= n) {
    work(std::integral_constant<std::size_t, 2>(), first);
    first += 2;
  }
  if (first < n)
    work(std::integral_constant<std::size_t, 1>(), first);
}
} // namespace robindd::internal
