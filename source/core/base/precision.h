#pragma once

#include <cstdlib> // KNOB

namespace robindd::internal {
/// How factors are kept. They are always computed in double: rounding them afterwards costs the
/// root of the condition number, and computing them in single would cost all of it.
enum class Precision { single, full };

constexpr double single_rounding = 6e-8;

inline double knob(const char *name, const double value) { // KNOB
  const char *text = std::getenv(name);
  return text ? std::atof(text) : value;
}
} // namespace robindd::internal
