#include "system/element_loads.h"

#include <robindd/internal/simd.h>

#include <cmath>

namespace robindd::internal {
void ElementLoads::add(const std::vector<Index> &indices, const ElementTerms &terms,
                       const ElementMatrix &a) {
  has_loads |= a.load != nullptr;
  for (const auto &[i, slot, weight] : terms.terms)
    if (a.load != nullptr && a.load[i] != 0)
      loads.add(terms.dofs[slot], weight * a.load[i]);
  for (std::size_t k = 0; a.is_turned == true && k < a.pressures.size(); ++k)
    turned.add(indices[a.pressures[k]], 1);
  if (terms.constrained.empty())
    return;

  ConstrainedColumns &kept = columns.emplace_back();
  kept.dofs = terms.dofs;
  kept.values.reserve(terms.constrained.size());
  kept.entries.resize(terms.constrained.size() *
                      (terms.dofs.size() + terms.constrained.size() + 1));
  double *column = kept.entries.data();
  for (const auto &[j, value, diagonal] : terms.constrained) {
    *diagonal += a(j, j) != 0 ? std::abs(a(j, j)) : std::abs(a.trace()) / a.size;
    kept.values.push_back(value);
    for (const auto &[i, slot, weight] : terms.terms)
      column[slot] += weight * a(i, j);
    column += terms.dofs.size();
    for (const ElementTerms::Constrained &row : terms.constrained)
      *column++ = a(row.shape_function, j);
    for (const unsigned int p : a.pressures)
      *column += std::abs(a(p, j));
    ++column;
  }
}

void ElementLoads::update_lift() {
  lift.clear();
  lift_energy = lift_size = 0;
  has_values = false;
  std::vector<double> product;
  for (const auto &[dofs, values, entries] : columns) {
    const std::size_t n = dofs.size() + values.size();
    product.assign(n, 0.);
    for (std::size_t j = 0; j < values.size(); ++j)
      if (const double *column = &entries[j * (n + 1)]; *values[j] != 0) {
        has_values = true;
        add_multiple(product.data(), *values[j], column, n);
        lift_size += std::abs(*values[j]) * column[n];
      }
    for (std::size_t slot = 0; slot < dofs.size(); ++slot)
      if (product[slot] != 0)
        lift.add(dofs[slot], -product[slot]);
    for (std::size_t j = 0; j < values.size(); ++j)
      lift_energy += *values[j] * product[dofs.size() + j];
  }
  lift.finish();
  has_values = ranks::any(has_values, setting.comm);
  lift_energy = ranks::sum(lift_energy, setting.comm);
  lift_size = ranks::sum(lift_size, setting.comm);
}

void ElementLoads::finish() {
  loads.finish();
  turned.finish();
  has_loads = ranks::any(has_loads, setting.comm);
  update_lift();
}

void ElementLoads::add_lift(double *load) const {
  if (!lift.is_zero())
    for_entries(setting.n_owned, [&](const std::size_t i) { load[i] += lift[i]; });
}

void ElementLoads::turn(double *x) const {
  if (!turned.is_zero())
    for_entries(setting.n_owned, [&](const std::size_t i) { x[i] *= turned[i] != 0 ? -1 : 1; });
}
} // namespace robindd::internal
