#pragma once

#include <functional>
#include <vector>

namespace robindd::internal {
/// What a function passes where an expression may jump.
enum class Threshold { zero, whole_number };

/// Adds to `breaks`, which rise, the times between them at which `value` passes a threshold. It
/// must be continuous between those that are there. Returns false if it does so too often.
bool add_crossings(const std::function<double(double)> &value, Threshold threshold,
                   std::vector<double> &breaks);
} // namespace robindd::internal
