#include "condensation/front_solves.h"

#include "base/groups.h"

namespace robindd::internal {
namespace {
/// Some columns of a front's factor. They are read side by side.
template <typename Number, typename Stored, std::size_t count>
class Panel {
public:
  /// Of a front of size m, from its column `first` on.
  Panel(const Stored *front, const std::size_t m, const std::size_t first) : m(m), first(first) {
    for (std::size_t c = 0; c < count; ++c)
      columns[c] = front + packed_column(m, first + c) * w;
  }

  void forward(Number *x) const {
    Number y[count];
    for (std::size_t c = 0; c < count; ++c) {
      y[c] = x[first + c];
      for (std::size_t k = 0; k < c; ++k)
        y[c] -= entry(first + c, k) * y[k];
      x[first + c] = y[c] *= entry(first + c, c);
    }
    double *const values = reinterpret_cast<double *>(x);
    std::size_t i = (first + count) * w;
    for (; i + n_lanes <= m * w; i += n_lanes) {
      Lanes value = load(values + i);
      for (std::size_t c = 0; c < count; ++c)
        value -= read_lanes<double>(columns[c] + i) * y[c];
      store(values + i, value);
    }
    for (; w == 1 && i < m; ++i)
      for (std::size_t c = 0; c < count; ++c)
        x[i] -= entry(i, c) * y[c];
  }

  void backward(Number *x) const {
    const double *const values = reinterpret_cast<const double *>(x);
    Lanes terms[count] = {};
    // Downwards, as the fronts go, so that the processor sees one direction.
    std::size_t i = m * w;
    for (; i >= (first + count) * w + n_lanes; i -= n_lanes)
      for (std::size_t c = 0; c < count; ++c)
        terms[c] += read_lanes<double>(columns[c] + i - n_lanes) * load(values + i - n_lanes);
    for (std::size_t c = count; c-- > 0;) {
      Number value = x[first + c];
      if constexpr (w == 1)
        value -= sum(terms[c]);
      else
        value -= terms[c];
      for (std::size_t k = w == 1 ? i : first + count; k-- > first + c + 1;)
        value -= entry(k, c) * x[k];
      x[first + c] = value * entry(first + c, c);
    }
  }

  /// Asks for as much memory as it has, some way before or after it.
  void fetch(const std::ptrdiff_t direction) const {
    const std::ptrdiff_t bytes = count * (m - first) * w * sizeof(Stored);
    const char *from = reinterpret_cast<const char *>(columns[0] + first * w) +
                       direction * std::max<std::ptrdiff_t>(bytes, 4096);
    for (std::ptrdiff_t k = 0; k < std::min<std::ptrdiff_t>(bytes, 4096); k += 64)
      __builtin_prefetch(from + (direction > 0 ? k : bytes - k));
  }

private:
  static constexpr std::size_t w = width<Number>;
  const std::size_t m, first;
  const Stored *columns[count];

  Number entry(const std::size_t i, const std::size_t c) const {
    if constexpr (w == 1)
      return columns[c][i];
    else
      return read_lanes<double>(columns[c] + i * w);
  }
};
} // namespace

template <typename Number, typename Stored>
double FrontSolves<Number, Stored>::forward(const DissectionPlan &plan, const Stored *factor,
                                            Number *x, Number *work) {
  Number energy = {};
  for (const DissectionPlan::Front &f : plan.fronts) {
    const std::size_t m = f.size(), p = f.n_pivots;
    const unsigned int *passed = plan.indices.data() + f.first_index;
    for (std::size_t k = 0; k < p; ++k)
      work[k] = held(x[f.first_pivot + k]);
    for (std::size_t i = p; i < m; ++i)
      work[i] = x[passed[i - p]];
    in_groups(p, [&](const auto count, const std::size_t first) {
      const Panel<Number, Stored, count> panel(factor, m, first);
      panel.fetch(1);
      panel.forward(work);
    });
    for (std::size_t k = 0; k < p; ++k) {
      x[f.first_pivot + k] = f.negative ? -work[k] : work[k];
      energy += work[k] * work[k];
    }
    for (std::size_t i = p; i < m; ++i)
      x[passed[i - p]] = work[i];
    factor += f.factor_size() * width<Number>;
  }
  return sum(energy);
}

template <typename Number, typename Stored>
void FrontSolves<Number, Stored>::backward(const DissectionPlan &plan, const Stored *factor,
                                           Number *x, Number *work) {
  factor += plan.factor_size * width<Number>;
  for (auto f = plan.fronts.rbegin(); f != plan.fronts.rend(); ++f) {
    const std::size_t m = f->size(), p = f->n_pivots;
    const unsigned int *passed = plan.indices.data() + f->first_index;
    factor -= f->factor_size() * width<Number>;
    for (std::size_t k = 0; k < p; ++k)
      work[k] = held(x[f->first_pivot + k]);
    for (std::size_t i = p; i < m; ++i)
      work[i] = x[passed[i - p]];
    in_groups(p, [&](const auto count, const std::size_t done) {
      const Panel<Number, Stored, count> panel(factor, m, p - done - count);
      panel.fetch(-1);
      panel.backward(work);
    });
    for (std::size_t k = 0; k < p; ++k)
      x[f->first_pivot + k] = held(work[k]);
  }
}

template struct FrontSolves<double, float>;
template struct FrontSolves<double, double>;
template struct FrontSolves<Lanes, float>;
template struct FrontSolves<Lanes, double>;
} // namespace robindd::internal
