#pragma once

#include <functional>

namespace benchmark {
/// The time of the slowest rank.
double seconds(const std::function<void()> &work);

/// The time that this process has spent in the kernel so far, which is mostly for first touches of
/// memory.
double kernel_seconds();

/// Starts a new high-water mark of this process's memory, and returns what it holds now.
double reset_peak_megabytes();

/// Of one core, by short loops.
double read_bytes_per_second();
double peak_flops();
} // namespace benchmark
