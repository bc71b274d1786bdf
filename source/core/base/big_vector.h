#pragma once

#include <robindd/internal/threads.h>

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace robindd::internal {
/// Puts large arrays on huge pages and leaves new entries uninitialized. Faulting in the factors
/// 4 kB at a time would take as long as computing them.
template <typename T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr std::size_t huge_page = 2 << 20;
  static constexpr std::align_val_t cache_line{64};

  HugePageAllocator() = default;
  template <typename U>
  HugePageAllocator(const HugePageAllocator<U> &) {}

  /// Linux aligns a mapping to huge pages only if it is a whole number of them.
  static std::size_t mapped(const std::size_t n) {
    return (n * sizeof(T) + huge_page - 1) / huge_page * huge_page;
  }

  T *allocate(const std::size_t n) {
    if (n * sizeof(T) < huge_page)
      return static_cast<T *>(::operator new(n * sizeof(T), cache_line));
    void *memory =
        mmap(nullptr, mapped(n), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
      throw std::bad_alloc();
    madvise(memory, mapped(n), MADV_HUGEPAGE);
    return static_cast<T *>(memory);
  }

  void deallocate(T *memory, const std::size_t n) {
    if (n * sizeof(T) < huge_page)
      ::operator delete(memory, cache_line);
    else
      munmap(memory, mapped(n));
  }

  template <typename U>
  void construct(U *place) {
    ::new (static_cast<void *>(place)) U;
  }
  template <typename U, typename Value>
  void construct(U *place, Value &&value) {
    ::new (static_cast<void *>(place)) U(std::forward<Value>(value));
  }

  bool operator==(const HugePageAllocator &) const { return true; }
  bool operator!=(const HugePageAllocator &) const { return false; }
};

template <typename T>
using BigVector = std::vector<T, HugePageAllocator<T>>;

/// n copies of a value. All threads write them, and so share the page faults.
template <typename T>
BigVector<T> filled(const std::size_t n, const T &value) {
  BigVector<T> array(n);
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    std::fill(array.data() + begin, array.data() + end, value);
  });
  return array;
}

/// Gives the memory of the first n entries back to the system. They must not be read again.
template <typename T>
void release_front(BigVector<T> &array, const std::size_t n) {
  constexpr std::size_t page = HugePageAllocator<T>::huge_page;
  if (n * sizeof(T) >= page)
    madvise(array.data(), n * sizeof(T) / page * page, MADV_DONTNEED);
}

/// The same for the entries from n on.
template <typename T>
void release_back(BigVector<T> &array, const std::size_t n) {
  using Allocator = HugePageAllocator<T>;
  const std::size_t begin = Allocator::mapped(n), end = Allocator::mapped(array.capacity());
  if (array.capacity() * sizeof(T) >= Allocator::huge_page && begin < end)
    madvise(reinterpret_cast<char *>(array.data()) + begin, end - begin, MADV_DONTNEED);
}

/// Work space of at least `size` entries. What it held is lost if it has to grow.
template <typename T>
T *at_least(BigVector<T> &buffer, const std::size_t size) {
  if (buffer.size() < size)
    buffer = BigVector<T>(size + size / 4);
  return buffer.data();
}
} // namespace robindd::internal
