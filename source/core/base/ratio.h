#pragma once

namespace robindd::internal {
/// A relative error is zero where there is no error, even if there is nothing to compare it with.
inline double ratio(const double a, const double b) {
  return a == 0 ? 0 : a / b;
}
} // namespace robindd::internal
