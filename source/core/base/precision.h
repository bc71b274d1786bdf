#pragma once

namespace robindd::internal {
/// How factors are kept. They are always computed in double: rounding them afterwards costs the
/// root of the condition number, and computing them in single would cost all of it.
enum class Precision { single, full };

constexpr double single_rounding = 6e-8;
} // namespace robindd::internal
