#include "system/symmetric_sum.h"

#include "base/global_sums.h"
#include "base/ratio.h"

namespace robindd::internal {
namespace {
/// Of a row of the residual, against the sizes of its terms.
constexpr double row_rounding = 1e-14;
/// Factors in single precision that lose more make a poor preconditioner.
constexpr double most_loss = 1e-2;
} // namespace

void pack_element(const ElementTerms &terms, const double *entries, const unsigned int stride,
                  double *packed) {
  const unsigned int n = terms.dofs.size();
  if (!terms.is_plain())
    std::fill_n(packed, packed_size(n), 0.);
  for (const auto &[i, slot, weight] : terms.terms) {
    double *column = packed + packed_column(n, slot);
    const double *given = entries + std::size_t(i) * stride;
    if (terms.is_plain())
      for (unsigned int j = i; j < n; ++j)
        column[j] = given[j];
    else
      for (const ElementTerms::Term &other : terms.terms)
        if (other.slot >= slot)
          column[other.slot] += weight * other.weight * given[other.shape_function];
  }
}

SymmetricSum::SymmetricSum(const Setting &setting, const SpaceTraits &space)
    : values(Columns::needed(space, setting.options)), diagonal(setting), rounding(space),
      setting(setting), local(setting.offsets, setting.comm) {
  pattern.space = space;
  pattern.columns = Columns::needed(space, setting.options);
  values.keeps_matrices = true;
}

void SymmetricSum::open_round() {
  diagonal.clear();
  rounding.forget_samples();
}

void SymmetricSum::append(const ElementTerms &terms, const unsigned int usual_size) {
  if (n_elements++ == 0) {
    pattern.reserve(setting.n_expected, usual_size);
    values.reserve(setting.n_expected, usual_size);
  }
  for (const Index dof : terms.dofs)
    pattern.dofs.push_back(local(dof));
  pattern.starts.push_back(pattern.dofs.size());
  values.append(terms.dofs.size());
}

bool SymmetricSum::set(const std::size_t e, const ElementTerms &terms, const double *entries,
                       const unsigned int stride) {
  const unsigned int n = terms.dofs.size();
  if (!levels && e == n_elements)
    append(terms, stride);
  else if (values.size(e) != n)
    return false;
  pack_element(terms, entries, stride, values.matrix(e));
  for (const auto &[i, slot, weight] : terms.terms)
    diagonal.add(terms.dofs[slot], weight * weight * entries[std::size_t(i) * stride + i]);
  return true;
}

ElementTerms SymmetricSum::plain_terms(const std::size_t e) const {
  ElementTerms terms;
  for (unsigned int slot = 0; slot < values.size(e); ++slot) {
    terms.terms.push_back({slot, slot, 1});
    terms.dofs.push_back(index(e, slot));
  }
  return terms;
}

void SymmetricSum::close() {
  pattern.partitioner = local.close(pattern.dofs);
  for (std::size_t e = 0; e < n_elements; ++e)
    largest_element = std::max<double>(largest_element, pattern.size(e));
  largest_element = ranks::max(largest_element, setting.comm);
}

void SymmetricSum::factorize(const std::vector<unsigned int> &labels,
                             const RobinParameters &parameters) {
  diagonal.finish();
  if (!levels) {
    levels.emplace(pattern, labels, setting.options, parameters);
    pattern.centers = BigVector<Center>();
  }
  rounding.inspect(layout(), diagonal);
  if (rounding.needs_double())
    levels->keep_to_double();
  levels->factorize(values);
}

void SymmetricSum::prepare_to_precondition() {
  if (levels->loss() > most_loss)
    levels->raise_precision(values);
}

void SymmetricSum::subtract_product(const double *x, double *r) {
  product.subtract(layout(), x, r, [&](const double *in, double *out) {
    internal::subtract_product(pattern, values, n_elements, in, out);
  });
}

double SymmetricSum::least_error(const double scaled_residual, const double scaled_solution) const {
  // With A at most c D, the error has at least the energy r^T inverse(D) r / c.
  const double own_rounding = largest_element * row_rounding * row_rounding * scaled_solution;
  return std::max(scaled_residual / largest_element - own_rounding, 0.);
}

double SymmetricSum::field_energy(const double *x, const ElementLoads *loads) {
  const std::size_t n = setting.n_owned;
  on_all_ranks(setting.comm, [&] {
    field.resize(n);
    force.resize(n);
  });
  for_entries(n, [&](const std::size_t i) {
    field[i] = diagonal[i] > 0 ? x[i] : 0;
    force[i] = 0;
  });
  subtract_product(field.data(), force.data());
  const auto [own, mixed] = global_sums<2>(n, setting.comm, [&](const std::size_t i, auto &sums) {
    sums[0] -= field[i] * force[i];
    sums[1] -= loads != nullptr ? 2 * field[i] * loads->lift[i] : 0;
  });
  // A uniform flow has no energy but the rounding of these terms.
  return std::max(std::abs(own + mixed + (loads != nullptr ? loads->lift_energy : 0)), 1e-10 * own);
}

double SymmetricSum::estimate_rounding(const Job &job, const double energy, const double noise) {
  // Still water has no flow that could be wrong.
  if (noise > 0 && energy <= 100 * noise && (job.loads == nullptr || job.loads->lift_energy == 0))
    return 0;
  return std::max(rounding.estimate(*levels, layout(), diagonal, energy, job.x),
                  0.1 * std::sqrt(ratio(noise, energy)));
}
} // namespace robindd::internal
