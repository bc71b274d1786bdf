#include "condensation/frontal.h"

#include "base/lanes.h"
#include "condensation/front_elimination.h"

namespace robindd::internal {
namespace {
/// Of pivots and diagonal entries, whose roots floats must hold with room to spare.
constexpr double widest_range = 1e50;
} // namespace

/// Reads in the order of memory, which the order of elimination is not.
template <typename Number>
void Frontal<Number>::read_elements(const DissectionPlan &plan, const ElementValues &elements,
                                    const Subdomains &subdomains) {
  const Shape &shape = *subdomains[0]->shape;
  const unsigned int n = subdomains[0]->n_elements();
  element_starts.resize(n + 1);
  for (unsigned int e = 0; e < n; ++e) {
    element_starts[e + 1] = element_starts[e] + packed_size(shape.starts[e + 1] - shape.starts[e]);
    if constexpr (width<Number> == 1)
      elements.prefetch(subdomains[0]->elements[e]);
  }
  Number *values = at_least(element_space, element_starts[n]);
  for (unsigned int e = 0; e < n; ++e) {
    std::array<const double *, width<Number>> matrices;
    for (unsigned int l = 0; l < width<Number>; ++l)
      matrices[l] = elements.matrix(subdomains[l]->elements[e]);
    const std::size_t size = element_starts[e + 1] - element_starts[e];
    if constexpr (width<Number> == 1)
      std::copy_n(matrices[0], size, values + element_starts[e]);
    else
      interleave(matrices, size, values + element_starts[e]);
  }

  Number *const diagonal = at_least(diagonal_space, shape.n_dofs);
  std::fill_n(diagonal, shape.n_dofs, Number{});
  for (unsigned int e = 0; e < n; ++e)
    for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i) {
      diagonal[plan.numbers[shape.dofs[i]]] += *values;
      values += shape.starts[e + 1] - i;
    }
}

/// Adds n values to the places of a front that `find(take)` gives, unless the plan has them listed.
/// `part` starts at the place `first`.
template <typename Number>
template <typename Find>
void Frontal<Number>::add(const Number *values, const std::size_t n, Number *part,
                          const std::size_t first, const Find &find) {
  if (listed == nullptr)
    return find(
        [&](const std::size_t k, const std::size_t place) { part[place - first] += values[k]; });
  const unsigned int *const places = std::exchange(listed, listed + n);
#pragma GCC unroll 4
  for (std::size_t k = 0; k < n; ++k)
    part[places[k] - first] += values[k];
}

template <typename Number>
void Frontal<Number>::add_children(const DissectionPlan &plan, const Front &f,
                                   const DissectionPlan::Part part, Number *to) {
  for (auto next = waiting.end() - f.n_children; next != waiting.end(); ++next) {
    const Front &child = **next;
    const DissectionPlan::Range columns = plan.columns_for(f, child, part);
    const std::size_t n = child.n_passed, left = packed_size(n - columns.first);
    add(stack + child.schur_start + packed_size(n) - left, left - packed_size(n - columns.second),
        to, part == DissectionPlan::Part::rest ? f.factor_size() : 0,
        [&](const auto &take) { finder.of_child(plan, child, columns, take); });
  }
}

template <typename Number>
const Number *Frontal<Number>::factorize(const DissectionPlan &plan, const ElementValues &elements,
                                         const Subdomains &subdomains, Number *factor) {
  read_elements(plan, elements, subdomains);
  const Shape &shape = *subdomains[0]->shape;
  // The margin keeps the pointers to columns, which lie before their first entry, in the array.
  stack = at_least(stack_space, plan.stack_size + plan.largest_front) + plan.largest_front;
  listed = plan.places.empty() ? nullptr : plan.places.data();
  waiting.clear();
  const unsigned int *element = plan.elements.data();

  for (const Front &f : plan.fronts) {
    const std::size_t m = f.size(), size = f.factor_size();
    FrontParts<Number> parts = {m,           f.n_pivots, factor, nullptr, stack + f.schur_start,
                                f.n_positive};
    if (listed == nullptr)
      finder.open(plan, f);
    if (f.n_elements > 0) {
      Number *const whole = at_least(leaf_space, packed_size(m));
      std::fill_n(whole, packed_size(m), Number{});
      for (const unsigned int *end = element + f.n_elements; element != end; ++element)
        add(element_space.data() + element_starts[*element],
            element_starts[*element + 1] - element_starts[*element], whole, 0,
            [&](const auto &take) { finder.of_element(plan, shape, *element, take); });
      for (std::size_t i = 0; i < size; ++i)
        factor[i] = held(whole[i]);
      parts.rest = whole + size;
      eliminate(parts);
    } else {
      // The children's other entries follow the update, which then need not clear or read.
      std::fill_n(factor, size, Number{});
      add_children(plan, f, DissectionPlan::Part::pivots, factor);
      eliminate(parts);
      add_children(plan, f, DissectionPlan::Part::rest, parts.schur);
    }
    factor += size;
    waiting.resize(waiting.size() - f.n_children);
    waiting.push_back(&f);
  }
  ROBINDD_INVARIANT(waiting.size() == 1 && element == plan.elements.data() + plan.elements.size());
  return stack + plan.fronts.back().schur_start;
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
  for (std::size_t i = plan.n_interior; i < plan.numbers.size(); ++i) {
    const Number d = diagonal_space[i];
    worst = d > widest_range || (d > 0 && d < 1 / widest_range) ? Number{} + HUGE_VAL : worst;
  }
  const double *const lanes = &lane(worst, 0);
  return *std::max_element(lanes, lanes + width<Number>);
}

template class Frontal<double>;
template class Frontal<Lanes>;
} // namespace robindd::internal
