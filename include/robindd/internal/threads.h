#pragma once

#include <tbb/enumerable_thread_specific.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <cstddef>

namespace robindd::internal {
inline unsigned int n_threads() {
  return std::min<std::size_t>(
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism),
      tbb::this_task_arena::max_concurrency());
}

/// Calls `work(i)` for all i below n, on all threads. A thread that waits here takes up no outer
/// task, so that work space kept by thread is safe in nested loops.
template <typename Work>
void parallel_for(const std::size_t n, const Work &work) {
  if (n < 2 || n_threads() == 1) {
    for (std::size_t i = 0; i < n; ++i)
      work(i);
    return;
  }
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t(0), n, work); });
}

/// Calls `work(i, scratch)` with one `Scratch` for each thread.
template <typename Scratch, typename Work>
void parallel_for_with(const std::size_t n, const Work &work) {
  tbb::enumerable_thread_specific<Scratch> scratch;
  parallel_for(n, [&](const std::size_t i) { work(i, scratch.local()); });
}

/// Vectors are cut into chunks of a fixed size, so that sums do not depend on the thread count.
constexpr std::size_t chunk_size = 2048;
inline std::size_t n_chunks(const std::size_t n) {
  return (n + chunk_size - 1) / chunk_size;
}

/// Calls `work(begin, end)` for each chunk of the range below n.
template <typename Work>
void parallel_chunks(const std::size_t n, const Work &work) {
  parallel_for(n_chunks(n), [&](const std::size_t chunk) {
    work(chunk * chunk_size, std::min(n, (chunk + 1) * chunk_size));
  });
}

/// Calls `work(i)` for all i below n, by chunks: for work that is too small to be a task.
template <typename Work>
void for_entries(const std::size_t n, const Work &work) {
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      work(i);
  });
}
} // namespace robindd::internal
