#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>

#ifdef __AVX__
#include <immintrin.h>
#endif

namespace robindd::internal {
/// Four doubles. The compiler maps them to the vector instructions that the build allows;
/// deal.II's VectorizedArray has width 1 in Debian's build.
using Lanes = double __attribute__((vector_size(32)));
constexpr unsigned int n_lanes = 4;

template <typename Number>
constexpr unsigned int width = sizeof(Number) / sizeof(double);

template <typename Number = Lanes>
inline Number load(const double *from) {
  Number value;
  std::memcpy(&value, from, sizeof value);
  return value;
}
template <typename Number>
inline void store(double *to, const Number value) {
  std::memcpy(to, &value, sizeof value);
}

/// Makes the compiler hold a loaded value in a register. GCC would load it again for each use, and
/// the loads then limit a matrix kernel.
template <typename Number>
inline Number held(Number value) {
#ifdef __AVX__
  asm("" : "+x"(value));
#endif
  return value;
}

/// Four floats as doubles.
inline Lanes widen(const void *floats) {
#ifdef __AVX__
  return _mm256_cvtps_pd(_mm_loadu_ps(static_cast<const float *>(floats)));
#else
  float values[n_lanes];
  std::memcpy(values, floats, sizeof values);
  return Lanes{values[0], values[1], values[2], values[3]};
#endif
}

/// Stores the nearest floats.
inline void narrow(void *floats, const Lanes value) {
  using Floats = float __attribute__((vector_size(16)));
  const Floats rounded = __builtin_convertvector(value, Floats);
  std::memcpy(floats, &rounded, sizeof rounded);
}

inline double &lane(double &value, unsigned int) {
  return value;
}
inline double &lane(Lanes &value, const unsigned int l) {
  return reinterpret_cast<double *>(&value)[l];
}

inline double sum(const double value) {
  return value;
}
inline double sum(const Lanes value) {
  return (value[0] + value[2]) + (value[1] + value[3]);
}

inline bool is_positive(const double value) {
  return value > 0;
}
inline bool is_positive(const Lanes value) {
  const auto positive = value > 0;
  return (positive[0] & positive[1] & positive[2] & positive[3]) != 0;
}

inline double root(const double value) {
  return std::sqrt(value);
}
inline Lanes root(const Lanes value) {
  return Lanes{root(value[0]), root(value[1]), root(value[2]), root(value[3])};
}

inline double dot(const double *a, const double *b, const std::size_t n) {
  std::size_t i = 0;
  double total = 0;
  if (n >= n_lanes) {
    Lanes even = {}, odd = {};
    for (; i + 2 * n_lanes <= n; i += 2 * n_lanes) {
      even += load(a + i) * load(b + i);
      odd += load(a + i + n_lanes) * load(b + i + n_lanes);
    }
    if (i + n_lanes <= n) {
      even += load(a + i) * load(b + i);
      i += n_lanes;
    }
    total = sum(even + odd);
  }
  for (; i < n; ++i)
    total += a[i] * b[i];
  return total;
}

inline Lanes dot(const Lanes *a, const Lanes *b, const std::size_t n) {
  Lanes even = {}, odd = {};
  std::size_t i = 0;
  for (; i + 1 < n; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return i < n ? even + odd + a[i] * b[i] : even + odd;
}

/// y += factor * x
inline void add_multiple(double *y, const double factor, const double *x, const std::size_t n) {
  std::size_t i = 0;
  for (; i + n_lanes <= n; i += n_lanes)
    store(y + i, load(y + i) + factor * load(x + i));
  for (; i < n; ++i)
    y[i] += factor * x[i];
}

inline void add_multiple(Lanes *y, const Lanes factor, const Lanes *x, const std::size_t n) {
  for (std::size_t i = 0; i < n; ++i)
    y[i] += factor * x[i];
}
} // namespace robindd::internal
