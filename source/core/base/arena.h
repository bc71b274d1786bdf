#pragma once

#include "base/big_vector.h"

namespace robindd::internal {
/// Hands out memory in order, for factors whose size is known only once they are computed.
class Arena {
public:
  /// What the next `take()` of at most this many bytes will give. It may be written already.
  void *room(const std::size_t bytes) {
    for (; current < blocks.size() && used + bytes > blocks[current].size(); used = 0)
      ++current;
    if (current == blocks.size())
      blocks.emplace_back(std::max(bytes, taken / 2 + least_block));
    return blocks[current].data() + used;
  }

  void *take(const std::size_t bytes) {
    void *const place = room(bytes);
    used += whole_lines(bytes);
    taken += whole_lines(bytes);
    return place;
  }

  /// Starts again in the same memory.
  void rewind() { current = used = taken = 0; }

  /// Gives back what `room()` has offered and nobody has taken.
  void trim() {
    if (current >= blocks.size())
      return;
    release_back(blocks[current], used);
    blocks.resize(current + 1);
  }

  std::size_t bytes() const { return taken; }

private:
  static constexpr std::size_t line = 64, least_block = 1 << 16;
  std::vector<BigVector<char>> blocks;
  std::size_t current = 0, used = 0, taken = 0;

  static std::size_t whole_lines(const std::size_t bytes) {
    return (bytes + line - 1) / line * line;
  }
};
} // namespace robindd::internal
