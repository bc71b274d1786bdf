#include "shifted/mass_sum.h"

namespace robindd::internal {
void MassSum::clear() {
  numbers.clear();
  pattern = ElementPattern();
  values = ElementValues();
  held.clear();
}

void MassSum::add(const ElementTerms &terms, const ElementMatrix &element, const double *entries) {
  const std::size_t place = numbers.size(), n = element.size;
  if (place == 0)
    values.reserve(setting.n_expected, n);
  numbers.push_back(element.number);
  values.append(terms.dofs.size());
  pack_element(terms, entries, n, values.matrix(place));
  if (terms.constrained.empty())
    return;
  Held &kept = held.emplace_back(Held{place, terms, {}});
  for (const ElementTerms::Constrained &line : terms.constrained)
    kept.rows.insert(kept.rows.end(), entries + line.shape_function * n,
                     entries + (line.shape_function + 1) * n);
}

Accumulator MassSum::add_to_whole(const std::vector<double> &factors) {
  for_entries(numbers.size(), [&](const std::size_t k) {
    double *const own = values.matrix(k), *const sum = whole.values.matrix(numbers[k]);
    for (std::size_t i = 0, size = packed_size(values.size(k)); i < size; ++i)
      sum[i] += own[i] *= factors[k];
  });
  for (Held &kept : held)
    for (double &entry : kept.rows)
      entry *= factors[kept.place];
  Accumulator diagonal(setting);
  for (std::size_t k = 0; k < numbers.size(); ++k)
    for (unsigned int slot = 0, n = values.size(k); slot < n; ++slot) {
      const Index dof = whole.index(numbers[k], slot);
      const double entry = values.matrix(k)[packed_index(n, slot, slot)];
      diagonal.add(dof, entry);
      whole.diagonal.add(dof, entry);
    }
  return diagonal;
}

void MassSum::close() {
  if (covers_all())
    return;
  const ElementPattern &all = whole.pattern;
  pattern.reserve(numbers.size(), all.dofs.size() / all.n_elements() + 1);
  for (const unsigned int e : numbers) {
    pattern.dofs.insert(pattern.dofs.end(), all.dofs.begin() + all.starts[e],
                        all.dofs.begin() + all.starts[e + 1]);
    pattern.starts.push_back(pattern.dofs.size());
  }
}

std::vector<unsigned int> MassSum::rows() const {
  Accumulator marks(setting);
  for (const unsigned int e : numbers)
    for (unsigned int slot = 0; slot < whole.values.size(e); ++slot)
      marks.add(whole.index(e, slot), 1);
  marks.finish();
  std::vector<unsigned int> found;
  for (unsigned int i = 0; i < setting.n_owned; ++i)
    if (marks[i] != 0)
      found.push_back(i);
  return found;
}

void MassSum::subtract_product(const double *x, double *r) {
  product.subtract(whole.layout(), x, r, [&](const double *in, double *out) {
    internal::subtract_product(covers_all() ? whole.pattern : pattern, values, numbers.size(), in,
                               out);
  });
}

double MassSum::subtract_lift(double *r) const {
  Accumulator lift(setting);
  double energy = 0;
  for (const auto &[place, terms, rows] : held)
    for (std::size_t k = 0, n = rows.size() / terms.constrained.size();
         k < terms.constrained.size(); ++k) {
      const double value = *terms.constrained[k].value, *row = &rows[k * n];
      if (value == 0)
        continue;
      for (const auto &[i, slot, weight] : terms.terms)
        lift.add(terms.dofs[slot], weight * row[i] * value);
      for (const ElementTerms::Constrained &other : terms.constrained)
        energy += *other.value * row[other.shape_function] * value;
    }
  lift.finish();
  if (!lift.is_zero())
    for_entries(setting.n_owned, [&](const std::size_t i) { r[i] -= lift[i]; });
  return ranks::sum(energy, setting.comm);
}
} // namespace robindd::internal
