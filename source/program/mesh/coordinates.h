#pragma once

#include <array>
#include <cmath>

namespace robindd::internal {
/// A point or a vector. In 2D, z is 0.
using Coordinates = std::array<double, 3>;

inline Coordinates operator+(const Coordinates &a, const Coordinates &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Coordinates operator-(const Coordinates &a, const Coordinates &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Coordinates operator*(const double factor, const Coordinates &a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline Coordinates &operator+=(Coordinates &a, const Coordinates &b) {
  return a = a + b;
}
inline double dot(const Coordinates &a, const Coordinates &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Coordinates cross(const Coordinates &a, const Coordinates &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double length(const Coordinates &a) {
  return std::sqrt(dot(a, a));
}
inline Coordinates unit(const Coordinates &a) {
  return 1 / length(a) * a;
}

/// Three rows.
using Triad = std::array<Coordinates, 3>;
constexpr Triad unit_triad = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

inline Coordinates operator*(const Triad &rows, const Coordinates &a) {
  return {dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)};
}
inline double determinant(const Triad &rows) {
  return dot(rows[0], cross(rows[1], rows[2]));
}
/// The transpose of the inverse.
inline Triad dual(const Triad &rows) {
  const double factor = 1 / determinant(rows);
  return {factor * cross(rows[1], rows[2]), factor * cross(rows[2], rows[0]),
          factor * cross(rows[0], rows[1])};
}
/// Orthonormal, with the first along `a`, the second towards `b`, and the third their product.
inline Triad orthonormal(const Coordinates &a, const Coordinates &b) {
  const Coordinates first = unit(a), third = unit(cross(a, b));
  return {first, cross(third, first), third};
}
} // namespace robindd::internal
