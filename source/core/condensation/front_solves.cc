#include "condensation/front_solves.h"

#include "base/groups.h"

namespace robindd::internal {
namespace {
/// Some columns of a front's factor. They are read side by side.
///
/// A subdomain alone takes four rows at once, and so needs the front's vector in one piece. With
/// one in each lane, the rows that are passed on stay where they are, in `all`.
template <typename Number, typename Stored, std::size_t count>
class Panel {
public:
  Panel(const DissectionPlan &plan, const DissectionPlan::Front &front, const Stored *factor,
        const std::size_t first)
      : first(first), m(front.size()), n_direct(w == 1 ? m : front.n_pivots),
        passed(plan.indices.data() + front.first_index) {
    for (std::size_t c = 0; c < count; ++c)
      columns[c] = factor + packed_column(m, first + c) * w;
  }

  void forward(Number *x, Number *all) const {
    Number y[count];
    for (std::size_t c = 0; c < count; ++c) {
      y[c] = x[first + c];
      for (std::size_t k = 0; k < c; ++k)
        y[c] -= entry(first + c, k) * y[k];
      x[first + c] = y[c] *= entry(first + c, c);
    }
    const std::size_t end = for_vectors(x, all, [&](double *values, const std::size_t i) {
      fetch(i, true);
      Lanes value = load(values);
      for (std::size_t c = 0; c < count; ++c)
        value -= read_lanes<double>(columns[c] + i * w) * y[c];
      store(values, value);
    });
    for (std::size_t i = end; w == 1 && i < m; ++i)
      for (std::size_t c = 0; c < count; ++c)
        x[i] -= entry(i, c) * y[c];
  }

  void backward(Number *x, Number *all) const {
    Lanes terms[count] = {};
    const std::size_t end = for_vectors(x, all, [&](const double *values, const std::size_t i) {
      fetch(i, false);
      for (std::size_t c = 0; c < count; ++c)
        terms[c] += read_lanes<double>(columns[c] + i * w) * load(values);
    });
    Number y[count];
    for (std::size_t c = 0; c < count; ++c)
      if constexpr (w == 1)
        y[c] = x[first + c] - sum(terms[c]);
      else
        y[c] = x[first + c] - terms[c];
    for (std::size_t i = end; w == 1 && i < m; ++i)
      for (std::size_t c = 0; c < count; ++c)
        y[c] -= entry(i, c) * x[i];
    for (std::size_t c = count; c-- > 0;) {
      for (std::size_t k = count - 1; k > c; --k)
        y[c] -= entry(first + k, c) * y[k];
      x[first + c] = y[c] *= entry(first + c, c);
    }
  }

private:
  static constexpr std::size_t w = width<Number>;
  const std::size_t first, m, n_direct;
  const unsigned int *const passed;
  const Stored *columns[count];

  Number entry(const std::size_t i, const std::size_t c) const {
    if constexpr (w == 1)
      return columns[c][i];
    else
      return read_lanes<double>(columns[c] + i * w);
  }

  /// Calls `work(values, row)` for the whole vectors below the panel. Returns the row after them.
  template <typename Work>
  std::size_t for_vectors(Number *x, Number *all, const Work &work) const {
    std::size_t i = first + count;
    for (; i + n_lanes / w <= n_direct; i += n_lanes / w)
      work(reinterpret_cast<double *>(x + i), i);
    for (; w > 1 && i < m; ++i)
      work(reinterpret_cast<double *>(all + passed[i - n_direct]), i);
    return i;
  }

  /// Asks for as much memory as the vector in row i takes, some way before or after the panel. A
  /// whole panel's at once would stall the arithmetic.
  void fetch(const std::size_t i, const bool is_forward) const {
    constexpr std::ptrdiff_t lead = 8192, row = count * w * sizeof(Stored);
    const char *const from =
        reinterpret_cast<const char *>(columns[0] + first * w) +
        (is_forward ? std::ptrdiff_t(i - first) * row + lead : std::ptrdiff_t(m - i) * row - lead);
    for (std::size_t k = 0; k < count * n_lanes * sizeof(Stored); k += 64)
      __builtin_prefetch(from + k, 0, 2);
  }
};

/// The front's vector, as a Panel needs it.
template <typename Number>
Number *open(const DissectionPlan &plan, const DissectionPlan::Front &f, Number *x, Number *work) {
  if constexpr (width<Number> != 1)
    return x + f.first_pivot;
  else {
    for (std::size_t k = 0; k < f.n_pivots; ++k)
      work[k] = held(x[f.first_pivot + k]);
    for (std::size_t i = 0; i < f.n_passed; ++i)
      work[f.n_pivots + i] = x[plan.indices[f.first_index + i]];
    return work;
  }
}
} // namespace

template <typename Number, typename Stored>
double FrontSolves<Number, Stored>::forward(const DissectionPlan &plan, const Stored *factor,
                                            Number *x, Number *work) {
  Number energy = {};
  for (const DissectionPlan::Front &f : plan.fronts) {
    Number *const own = open(plan, f, x, work);
    in_groups(f.n_pivots, [&](const auto count, const std::size_t first) {
      Panel<Number, Stored, count>(plan, f, factor, first).forward(own, x);
    });
    for (std::size_t k = 0; k < f.n_pivots; ++k) {
      energy += own[k] * own[k];
      x[f.first_pivot + k] = k < f.n_positive ? own[k] : -own[k];
    }
    for (std::size_t i = 0; width<Number> == 1 && i < f.n_passed; ++i)
      x[plan.indices[f.first_index + i]] = own[f.n_pivots + i];
    factor += f.factor_size() * width<Number>;
  }
  return sum(energy);
}

template <typename Number, typename Stored>
void FrontSolves<Number, Stored>::backward(const DissectionPlan &plan, const Stored *factor,
                                           Number *x, Number *work) {
  factor += plan.factor_size * width<Number>;
  for (auto f = plan.fronts.rbegin(); f != plan.fronts.rend(); ++f) {
    Number *const own = open(plan, *f, x, work);
    factor -= f->factor_size() * width<Number>;
    in_groups(f->n_pivots, [&](const auto count, const std::size_t done) {
      Panel<Number, Stored, count>(plan, *f, factor, f->n_pivots - done - count).backward(own, x);
    });
    for (std::size_t k = 0; width<Number> == 1 && k < f->n_pivots; ++k)
      x[f->first_pivot + k] = held(own[k]);
  }
}

template struct FrontSolves<double, float>;
template struct FrontSolves<double, double>;
template struct FrontSolves<Lanes, float>;
template struct FrontSolves<Lanes, double>;
} // namespace robindd::internal
