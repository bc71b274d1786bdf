#include "interfaces/adaptive_constraints.h"

#include "dense/breakdown.h"

namespace robindd::internal {
namespace {
void apply(const Block a, const std::vector<double> &x, std::vector<double> &ax) {
  ax.assign(a.rows, 0.);
  for (std::size_t j = 0; j < a.columns; ++j)
    add_multiple(ax.data(), x[j], a.column(j), a.rows);
}

/// A += factor x x^T
void add_outer(const Block a, const double factor, const std::vector<double> &x) {
  for (std::size_t j = 0; j < a.columns; ++j)
    add_multiple(a.column(j), factor * x[j], x.data(), a.rows);
}

double inner(const std::vector<double> &a, const std::vector<double> &b) {
  return dot(a.data(), b.data(), a.size());
}

void normalize(std::vector<double> &x) {
  const double length = std::sqrt(inner(x, x));
  for (double &value : x)
    value *= length > 0 ? 1 / length : 0;
}
} // namespace

Block factor_pair(const double *first, const double *second, const std::size_t n,
                  Workspace &space) {
  const Block panel = space.uninitialized(3 * n, n);
  with_least_shift(false, [&](const double factor) {
    for (std::size_t j = 0, entry = 0; j < n; ++j)
      for (std::size_t i = j; i < n; ++i, ++entry) {
        panel(i, j) = panel(j, i) = first[entry] + second[entry];
        panel(n + i, j) = panel(n + j, i) = first[entry];
        panel(2 * n + i, j) = panel(2 * n + j, i) = second[entry];
      }
    scale_diagonal(panel, factor);
    return factor_panel(panel);
  });
  return panel;
}

/// K: the inverse of the free cost on these functions, less I.
Block AdaptiveConstraints::excess(const std::vector<const double *> &b, const Block loads) {
  const std::size_t n = loads.rows, m = loads.columns;
  Block panel = factor_pair(b[0], b[1], n, first_space);
  for (std::size_t side = 2; side < b.size(); ++side) {
    const Block both = second_space.uninitialized(n, n);
    multiply_transposed(both, panel.part(n, 0, n, n), panel.part(2 * n, 0, n, n));
    merged.clear();
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = j; i < n; ++i)
        merged.push_back((both(i, j) + both(j, i)) / 2);
    panel = factor_pair(merged.data(), b[side], n, first_space);
  }

  const Block transposed = second_space.zeros(m, n),
              product = product_space.uninitialized(m, 2 * n);
  const Block k = excess_space.uninitialized(m, m);
  transpose(transposed, loads);
  const Block first = product.part(0, 0, m, n), second = product.part(0, n, m, n);
  multiply(first.padded(), transposed, panel.part(n, 0, n, n));
  multiply(second.padded(), transposed, panel.part(2 * n, 0, n, n));
  multiply_transposed(k.padded(), first, second);
  for (std::size_t i = 0; i < m; ++i)
    k(i, i) -= 1;
  return k;
}

/// Leaves K times a slow mode in `ky`, and returns its eigenvalue, or 0 if there is none. A few
/// power steps find it well enough, since what they miss stays in K for the next.
double AdaptiveConstraints::find_slow_mode(const Block k, const double threshold) {
  std::size_t largest = 0;
  double trace = 0;
  for (std::size_t i = 0; i < k.rows; ++i) {
    largest = k(i, i) > k(largest, largest) ? i : largest;
    trace += k(i, i);
  }
  if (trace < threshold - 1)
    return 0;
  ky.assign(k.column(largest), k.column(largest) + k.rows);
  for (unsigned int power = 0; power < 3; ++power) {
    y = ky;
    normalize(y);
    apply(k, y, ky);
  }
  const double value = inner(y, ky);
  return value >= threshold - 1 ? value : 0;
}

std::size_t AdaptiveConstraints::find(const std::vector<const double *> &b, const Block loads,
                                      const double threshold, const Block functions,
                                      const std::size_t n_fixed) {
  const Block whole = excess(b, loads);
  const std::size_t n = whole.rows, n_dual = n - n_fixed;
  const Block k = whole.part(n_fixed, n_fixed, n_dual, n_dual);
  double value = find_slow_mode(k, threshold);
  if (value == 0)
    return 0;

  // The response to a fixed constraint's load is its cheapest function. What is left of K is the
  // response with that constraint held.
  for (std::size_t p = 0; p < n_fixed; ++p) {
    ky.assign(&whole(p, p), &whole(n, p));
    ky[0] += 1;
    add_outer(whole.part(p, p, n - p, n - p), -1 / ky[0], ky);
    for (std::size_t j = 0; j < n; ++j)
      functions(p, j) = j < p ? 0 : ky[j - p];
  }
  if (n_fixed > 0)
    value = find_slow_mode(k, threshold);

  std::size_t n_found = n_fixed;
  for (; value > 0 && n_found < n; ++n_found, value = find_slow_mode(k, threshold)) {
    add_outer(k, -1 / value, ky);
    for (std::size_t j = 0; j < n_dual; ++j)
      functions(n_found, n_fixed + j) = ky[j];
  }
  return n_found;
}
} // namespace robindd::internal
