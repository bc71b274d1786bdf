#pragma once

#include <robindd/internal/simd.h>

#include <algorithm>
#include <array>
#include <type_traits>

namespace robindd::internal {
/// As many doubles or floats as `Lanes` has room for.
using FloatLanes = float __attribute__((vector_size(sizeof(Lanes))));
template <typename Real>
using LanesOf = std::conditional_t<std::is_same_v<Real, float>, FloatLanes, Lanes>;
template <typename Real>
constexpr unsigned int n_lanes_of = sizeof(Lanes) / sizeof(Real);

/// Reads a vector of Reals from numbers of that type, or a vector of doubles from floats.
template <typename Real, typename Stored>
inline LanesOf<Real> read_lanes(const Stored *from) {
  static_assert(sizeof(Stored) <= sizeof(Real));
  if constexpr (std::is_same_v<Real, Stored>) {
    LanesOf<Real> value;
    std::memcpy(&value, from, sizeof value);
    return value;
  } else
    return widen(from);
}

template <typename Stored, typename Vector>
inline void write_lanes(Stored *to, const Vector value) {
  if constexpr (sizeof(Stored) == sizeof(value[0]))
    std::memcpy(to, &value, sizeof value);
  else
    narrow(to, value);
}

/// The nearest floats to eight doubles.
inline FloatLanes narrowed(const double *from) {
  using Floats = float __attribute__((vector_size(sizeof(FloatLanes) / 2)));
  return __builtin_shufflevector(__builtin_convertvector(load(from), Floats),
                                 __builtin_convertvector(load(from + n_lanes), Floats), 0, 1, 2, 3,
                                 4, 5, 6, 7);
}

inline Lanes larger(const Lanes a, const Lanes b) {
#ifdef __AVX__
  return _mm256_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}
inline Lanes magnitude(const Lanes a) {
  return larger(a, -a);
}

/// Replaces n doubles by as many floats.
inline void narrow_in_place(double *values, const std::size_t n) {
  char *const floats = reinterpret_cast<char *>(values);
  std::size_t i = 0;
  for (; i + n_lanes <= n; i += n_lanes)
    narrow(floats + i * sizeof(float), load(values + i));
  for (; i < n; ++i) {
    const float value = load<double>(values + i);
    std::memcpy(floats + i * sizeof(float), &value, sizeof value);
  }
}

inline std::array<Lanes, n_lanes> transposed(const std::array<Lanes, n_lanes> &v) {
  const Lanes a = __builtin_shufflevector(v[0], v[1], 0, 4, 2, 6),
              b = __builtin_shufflevector(v[0], v[1], 1, 5, 3, 7),
              c = __builtin_shufflevector(v[2], v[3], 0, 4, 2, 6),
              d = __builtin_shufflevector(v[2], v[3], 1, 5, 3, 7);
  return {__builtin_shufflevector(a, c, 0, 1, 4, 5), __builtin_shufflevector(b, d, 0, 1, 4, 5),
          __builtin_shufflevector(a, c, 2, 3, 6, 7), __builtin_shufflevector(b, d, 2, 3, 6, 7)};
}

/// Puts entry k of each of four arrays into the lanes of `out[k]`.
inline void interleave(const std::array<const double *, n_lanes> &from, const std::size_t n,
                       Lanes *out) {
  for (std::size_t k = 0; n < n_lanes && k < n; ++k)
    out[k] = Lanes{from[0][k], from[1][k], from[2][k], from[3][k]};
  for (std::size_t next = 0; n >= n_lanes && next < n; next += n_lanes) {
    const std::size_t k = std::min(next, n - n_lanes);
    const auto entries =
        transposed({load(from[0] + k), load(from[1] + k), load(from[2] + k), load(from[3] + k)});
    for (std::size_t i = 0; i < n_lanes; ++i)
      out[k + i] = entries[i];
  }
}

/// The reverse of `interleave()`.
inline void deinterleave(const Lanes *from, const std::size_t n,
                         const std::array<double *, n_lanes> &out) {
  std::size_t k = 0;
  for (; k + n_lanes <= n; k += n_lanes) {
    const auto entries = transposed({from[k], from[k + 1], from[k + 2], from[k + 3]});
    for (std::size_t l = 0; l < n_lanes; ++l)
      store(out[l] + k, entries[l]);
  }
  for (; k < n; ++k)
    for (std::size_t l = 0; l < n_lanes; ++l)
      out[l][k] = from[k][l];
}

inline double sum(const FloatLanes v) {
  const auto half =
      __builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7);
  return (half[0] + half[2]) + (half[1] + half[3]);
}

/// The sum of each of as many vectors as there are lanes.
inline Lanes sums(const Lanes *v) {
  const auto pairs = [](const Lanes a, const Lanes b) {
    return __builtin_shufflevector(a, b, 0, 4, 2, 6) + __builtin_shufflevector(a, b, 1, 5, 3, 7);
  };
  const Lanes a = pairs(v[0], v[1]), b = pairs(v[2], v[3]);
  return __builtin_shufflevector(a, b, 0, 1, 4, 5) + __builtin_shufflevector(a, b, 2, 3, 6, 7);
}
inline FloatLanes sums(const FloatLanes *v) {
  const auto pairs = [](const FloatLanes a, const FloatLanes b) {
    return __builtin_shufflevector(a, b, 0, 8, 1, 9, 4, 12, 5, 13) +
           __builtin_shufflevector(a, b, 2, 10, 3, 11, 6, 14, 7, 15);
  };
  const auto fours = [&](const FloatLanes *four) {
    const FloatLanes a = pairs(four[0], four[1]), b = pairs(four[2], four[3]);
    return __builtin_shufflevector(a, b, 0, 1, 8, 9, 4, 5, 12, 13) +
           __builtin_shufflevector(a, b, 2, 3, 10, 11, 6, 7, 14, 15);
  };
  const FloatLanes a = fours(v), b = fours(v + 4);
  return __builtin_shufflevector(a, b, 0, 1, 2, 3, 8, 9, 10, 11) +
         __builtin_shufflevector(a, b, 4, 5, 6, 7, 12, 13, 14, 15);
}

/// While it lives, this thread takes floats below 1e-38 for zero. The response to a local load
/// decays to them, and some processors take a hundred times as long with each.
class TinyAsZero {
#ifdef __SSE__
public:
  TinyAsZero() {
    __builtin_ia32_ldmxcsr(before | flush_results | flush_operands);
  }
  TinyAsZero(const TinyAsZero &) = delete;
  TinyAsZero &operator=(const TinyAsZero &) = delete;
  ~TinyAsZero() {
    __builtin_ia32_ldmxcsr(before);
  }

private:
  static constexpr unsigned int flush_results = 0x8000, flush_operands = 0x40;
  const unsigned int before = __builtin_ia32_stmxcsr();
#endif
};
} // namespace robindd::internal
