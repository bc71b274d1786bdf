#include "condensation/frontal.h"

#include "dense/breakdown.h"
#include "dense/large_front.h"
#include <robindd/internal/threads.h>

namespace robindd::internal {
namespace {
/// Of pivots, whose roots floats must hold with room to spare.
constexpr double widest_range = 1e50;

/// The vector type along a column: a front of one subdomain takes four rows at once.
template <typename Number>
constexpr unsigned int rows_at_once = n_lanes / width<Number>;

template <typename Value, typename Number>
inline Value read(const Number *from) {
  return load<Value>(reinterpret_cast<const double *>(from));
}

/// Subtracts the products of the first `depth` columns from R Values, from row i on, in each of
/// the C columns `in`, which are columns j and on. Writes them to `out`.
template <typename Value, int R, int C, typename Number>
inline void update_tile(const Number *front, const std::size_t m, const std::size_t depth,
                        const std::size_t i, const std::size_t j, const Number *const *in,
                        Number *const *out) {
  constexpr int step = width<Value> / width<Number>;
  Value sums[C][R];
#pragma GCC unroll 4
  for (int c = 0; c < C; ++c)
#pragma GCC unroll 4
    for (int r = 0; r < R; ++r)
      sums[c][r] = read<Value>(in[c] + i + r * step);
  for (std::size_t k = 0; k < depth; front += m - ++k) {
    Value column[R];
#pragma GCC unroll 4
    for (int r = 0; r < R; ++r)
      column[r] = held(read<Value>(front + i + r * step));
#pragma GCC unroll 4
    for (int c = 0; c < C; ++c) {
      const Number factor = held(front[j + c]);
#pragma GCC unroll 4
      for (int r = 0; r < R; ++r)
        sums[c][r] -= column[r] * factor;
    }
  }
#pragma GCC unroll 4
  for (int c = 0; c < C; ++c)
#pragma GCC unroll 4
    for (int r = 0; r < R; ++r)
      store(reinterpret_cast<double *>(out[c] + i + r * step), sums[c][r]);
}

template <int C, typename Number>
inline void update_columns(const Number *front, const std::size_t m, const std::size_t depth,
                           std::size_t i, const std::size_t j, const Number *const *in,
                           Number *const *out) {
  constexpr unsigned int step = rows_at_once<Number>;
  for (; i + 4 * step <= m; i += 4 * step)
    update_tile<Lanes, 4, C>(front, m, depth, i, j, in, out);
  if (i + 2 * step <= m) {
    update_tile<Lanes, 2, C>(front, m, depth, i, j, in, out);
    i += 2 * step;
  }
  if (i + step <= m) {
    update_tile<Lanes, 1, C>(front, m, depth, i, j, in, out);
    i += step;
  }
  for (; step > 1 && i < m; ++i)
    update_tile<Number, 1, C>(front, m, depth, i, j, in, out);
}

/// Factors the first p columns of a packed front in place, and writes its Schur complement.
template <typename Number>
void eliminate(Number *front, const std::size_t m, const std::size_t p, Number *schur) {
  if constexpr (width<Number> == 1)
    if (p >= 48)
      return eliminate_large_front(front, m, p, schur);
  for (std::size_t j = 0; j < p; ++j) {
    Number *column = front + packed_column(m, j);
    if (j > 0)
      update_columns<1>(front, m, j, j, j, &column, &column);
    check_pivots(is_positive(column[j]));
    const Number inverse = 1 / root(column[j]);
    column[j] = inverse;
    for (std::size_t i = j + 1; i < m; ++i)
      column[i] *= inverse;
  }
  for (std::size_t j = p; j < m; j += 2) {
    const Number *in[2] = {front + packed_column(m, j), front + packed_column(m, j) + (m - j - 1)};
    Number *out[2] = {schur + packed_column(m - p, j - p) - p, nullptr};
    out[1] = out[0] + (m - j - 1);
    update_tile<Number, 1, 1>(front, m, p, j, j, in, out);
    update_columns<2>(front, m, p, j + 1, j, in, out);
  }
}

template <typename Number>
void negate(Number *values, const std::size_t n) {
  for (std::size_t i = 0; i < n; ++i)
    values[i] = -values[i];
}
} // namespace

/// Reads in the order of memory, which the order of elimination is not.
template <typename Number>
void Frontal<Number>::read_elements(const DissectionPlan &plan, const ElementValues &elements,
                                    const Subdomains &subdomains) {
  const Shape &shape = *subdomains[0]->shape;
  const unsigned int n = subdomains[0]->n_elements();
  element_starts.resize(n + 1);
  for (unsigned int e = 0; e < n; ++e)
    element_starts[e + 1] = element_starts[e] + packed_size(shape.starts[e + 1] - shape.starts[e]);
  Number *values = at_least(element_space, element_starts[n]);
  for (unsigned int e = 0; e < n; ++e) {
    std::array<const double *, width<Number>> matrices;
    for (unsigned int l = 0; l < width<Number>; ++l)
      matrices[l] = elements.matrix(subdomains[l]->elements[e]);
    for (std::size_t i = 0; i < element_starts[e + 1] - element_starts[e]; ++i)
      if constexpr (width<Number> == 1)
        *values++ = matrices[0][i];
      else
        *values++ = Lanes{matrices[0][i], matrices[1][i], matrices[2][i], matrices[3][i]};
  }

  Number *const diagonal = at_least(diagonal_space, shape.n_dofs);
  std::fill_n(diagonal, shape.n_dofs, Number{});
  values = element_space.data();
  for (unsigned int e = 0; e < n; ++e)
    for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i) {
      diagonal[plan.numbers[shape.dofs[i]]] += *values;
      values += shape.starts[e + 1] - i;
    }
}

template <typename Number>
Number *Frontal<Number>::factorize(const DissectionPlan &plan, const ElementValues &elements,
                                   const Subdomains &subdomains, Number *factor) {
  read_elements(plan, elements, subdomains);
  const Shape &shape = *subdomains[0]->shape;
  Number *const front = at_least(front_space, packed_size(plan.largest_front) + 1);
  // The margin keeps the pointers to columns, which lie before their first entry, in the array.
  Number *top = at_least(stack_space, plan.stack_size + plan.largest_front) + plan.largest_front;
  std::vector<const DissectionPlan::Front *> waiting;
  const unsigned int *element = plan.elements.data(), *listed = plan.places.data();
  const bool is_listed = !plan.places.empty();
  const auto add_listed = [&](const Number *values, const std::size_t n) {
    const unsigned int *const places = std::exchange(listed, listed + n);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < n; ++k)
      front[places[k]] += values[k];
  };
  const auto adder = [front](const Number *&value) {
    return [front, &value](const std::size_t place) { front[place] += *value++; };
  };

  for (const DissectionPlan::Front &f : plan.fronts) {
    const std::size_t m = f.size();
    if (!is_listed)
      finder.open(plan, f);
    std::fill_n(front, packed_size(m), Number{});
    for (const unsigned int *end = element + f.n_elements; element != end; ++element) {
      const Number *value = element_space.data() + element_starts[*element];
      is_listed ? add_listed(value, element_starts[*element + 1] - element_starts[*element])
                : finder.of_element(plan, shape, *element, adder(value));
    }
    for (unsigned int c = 0; c < f.n_children; ++c, waiting.pop_back()) {
      const std::size_t n = packed_size(waiting.back()->n_passed);
      const Number *value = top -= n;
      is_listed ? add_listed(value, n) : finder.of_child(plan, *waiting.back(), adder(value));
    }

    if (f.negative)
      negate(front, packed_size(m));
    eliminate(front, m, f.n_pivots, top);
    if (f.negative)
      negate(top, packed_size(f.n_passed));
    factor = std::copy_n(front, f.factor_size(), factor);
    top += packed_size(f.n_passed);
    waiting.push_back(&f);
  }
  ROBINDD_INVARIANT(waiting.size() == 1 && element == plan.elements.data() + plan.elements.size());
  return top - packed_size(plan.fronts.back().n_passed);
}

template <typename Number>
double Frontal<Number>::condition(const DissectionPlan &plan, const Number *factor) const {
  Number worst = Number{} + 1;
  for (const DissectionPlan::Front &f : plan.fronts)
    for (std::size_t k = 0; k < f.n_pivots; factor += f.size() - k++) {
      const Number inverse_pivot = *factor * *factor,
                   ratio = inverse_pivot > 1 / widest_range && inverse_pivot < widest_range
                               ? diagonal_space[f.first_pivot + k] * inverse_pivot
                               : Number{} + HUGE_VAL;
      worst = ratio > worst ? ratio : worst;
    }
  const double *const lanes = &lane(worst, 0);
  return *std::max_element(lanes, lanes + width<Number>);
}

template class Frontal<double>;
template class Frontal<Lanes>;
} // namespace robindd::internal
