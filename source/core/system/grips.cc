#include "system/grips.h"

#include <robindd/internal/simd.h>

#include <cmath>
#include <numeric>

namespace robindd::internal {
Grips::Grips(const Setting &setting)
    : n_constants(setting.may_float() ? setting.space.n_components + (setting.space.n_pressures > 0)
                                      : 0),
      setting(setting) {}

void Grips::add(const std::size_t start, const ElementTerms &terms, const ElementMatrix &element,
                const std::vector<double> &outflows) {
  if (n_constants == 0)
    return;
  constants.resize(std::max(constants.size(), start + terms.dofs.size()));
  // Backwards, so that a slot's own shape function has the last word.
  for (auto term = terms.terms.rbegin(); term != terms.terms.rend(); ++term) {
    const ElementSpace::Unknown unknown = element.unknown(term->shape_function);
    constants[start + term->slot] = unknown.in_constant ? unknown.component : none;
  }
  is_held.resize(std::max(is_held.size(), (element.number + 1) * n_constants));
  std::fill_n(is_held.begin() + element.number * n_constants, n_constants, false);
  find_constraints(terms, element);
  find_reactions(element);
  if (setting.space.n_pressures > 0)
    find_carriers(start, terms, element, outflows);
}

void Grips::find_constraints(const ElementTerms &terms, const ElementMatrix &element) {
  for (const ElementTerms::Constrained &line : terms.constrained) {
    double value = 0;
    for (const ElementTerms::Term &term : terms.terms)
      value += term.shape_function == line.shape_function ? term.weight : 0;
    if (const ElementSpace::Unknown unknown = element.unknown(line.shape_function);
        unknown.in_constant && std::abs(value - 1) > 1e-10)
      is_held[element.number * n_constants + unknown.component] = true;
  }
}

void Grips::find_reactions(const ElementMatrix &element) {
  const unsigned int n = element.n_fields();
  sums.resize(n);
  for (unsigned int component = 0; component < setting.space.n_components; ++component) {
    for (unsigned int j = 0; j < n; ++j) {
      const ElementSpace::Unknown unknown = element.unknown(j);
      sums[j] = unknown.component == component && unknown.in_constant;
    }
    bool reacts = false;
    for (unsigned int i = 0; i < n && !reacts; ++i) {
      const double *row = element.entries + std::size_t(i) * element.size;
      const double force = std::abs(dot(row, sums.data(), n));
      // The diagonal alone settles most rows.
      reacts = force > 1e-13 * std::abs(row[i]) &&
               force > 1e-13 * std::accumulate(row, row + n, 0.,
                                               [](const double sum, const double entry) {
                                                 return sum + std::abs(entry);
                                               });
    }
    if (reacts)
      is_held[element.number * n_constants + component] = true;
  }
}

void Grips::find_carriers(const std::size_t start, const ElementTerms &terms,
                          const ElementMatrix &element, const std::vector<double> &outflows) {
  carries_flux.resize(constants.size());
  std::fill_n(carries_flux.begin() + start, terms.dofs.size(), false);
  double scale = 0;
  for (const double outflow : outflows)
    scale = std::max(scale, std::abs(outflow));
  sums.assign(terms.dofs.size(), 0.);
  for (const auto &[i, slot, weight] : terms.terms)
    sums[slot] += weight * outflows[i];
  for (const auto &[i, slot, weight] : terms.terms)
    if (element.unknown(i).on_face && std::abs(sums[slot]) > 1e-8 * scale)
      carries_flux[start + slot] = true;
}

/// Flux can leave by an unknown on a face that no other element has.
void Grips::find_openings(const ElementPattern &pattern, const std::size_t n_elements) {
  BigVector<double> users = filled(pattern.n_local_dofs(), 0.);
  for (std::size_t i = 0; i < pattern.starts[n_elements]; ++i)
    ++users[pattern.dofs[i]];
  pattern.partitioner->sum_copies(users.data());
  for (std::size_t e = 0; e < n_elements; ++e)
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
      if (carries_flux[i] && users[pattern.dofs[i]] == 1)
        is_held[e * n_constants + setting.space.n_components] = true;
}

Floating Grips::pin_component(const unsigned int component, const Pieces &pieces,
                              ElementPattern &pattern, ElementValues &values) const {
  const bool is_pressure = component == setting.space.n_components;
  const auto slot_of = [&](const std::size_t e) -> unsigned int {
    const unsigned char *begin = constants.data() + pattern.starts[e];
    return std::find(begin, begin + pattern.size(e), component) - begin;
  };
  const auto entry = [&](const std::size_t e, const unsigned int i,
                         const unsigned int j) -> double & {
    return values.matrix(e)[packed_index(values.size(e), i, j)];
  };
  // A pressure's pin changes its role, and so must stay where it is.
  Floating floating(
      pieces,
      [&](const std::size_t e) {
        const unsigned int slot = slot_of(e);
        if (is_held[e * n_constants + component] || slot == pattern.size(e))
          return HUGE_VAL;
        return is_pressure ? 0 : entry(e, slot, slot);
      },
      setting.comm);
  for (const std::size_t e : floating.pinned) {
    const unsigned int slot = slot_of(e);
    double spring = is_pressure ? 0 : entry(e, slot, slot);
    for (unsigned int i = 0; is_pressure && i < values.size(e); ++i)
      spring -= entry(e, i, i) > 0 ? std::pow(entry(e, i, slot), 2) / entry(e, i, i) : 0;
    entry(e, slot, slot) += is_pressure && spring == 0 ? -1 : spring;
    if (is_pressure)
      pattern.roles[pattern.starts[e] + slot] = Role::multiplier;
  }
  return floating;
}

std::map<unsigned int, Floating> Grips::pin(const Pieces &pieces, ElementPattern &pattern,
                                            ElementValues &values) {
  if (setting.space.n_pressures > 0)
    find_openings(pattern, pieces.of_element.size());
  std::map<unsigned int, Floating> floating;
  for (unsigned int component = 0; component < n_constants; ++component)
    floating.emplace(component, pin_component(component, pieces, pattern, values));
  return floating;
}
} // namespace robindd::internal
