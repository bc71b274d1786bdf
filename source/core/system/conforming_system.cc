#include "system/conforming_refinement.h"
#include "system/grips.h"
#include "system/system.h"

namespace robindd::internal {
namespace {
SpaceTraits traits_of(const ElementSpace &space) {
  return {space.kind, space.dim, space.n_components, space.n_pressures > 0};
}

class ConformingSystem : public System {
public:
  explicit ConformingSystem(const Setting &setting)
      : setting(setting), space(traits_of(setting.space)),
        columns(Columns::needed(space, setting.options)), local(setting.offsets, setting.comm),
        values(columns), grips(setting), rounding(space) {
    pattern.space = space;
    pattern.columns = columns;
    values.keeps_matrices = true;
  }

  void add(const std::vector<Index> &, const ElementTerms &terms, const ElementMatrix &element,
           const ElementLoads &loads) override {
    const std::size_t e = element.number;
    if (space.is_saddle_point)
      find_outflows(element);
    if (!levels)
      append(terms, element);
    else if (values.size(e) != terms.dofs.size())
      element.refuse(
          "has other unknowns or constraints than in the first set-up; make a new solver");
    if (!new_diagonal) {
      new_diagonal = std::make_unique<Accumulator>(setting);
      rounding.forget_samples();
    }
    write_matrix(terms, element, values.matrix(e));
    write_weights(terms, element, loads, values.weights(e));
    grips.add(pattern.starts[e], terms, element, outflows);
    rounding.sample(element);
  }

  ElementPattern &close(const Ties &) override {
    n_elements = pattern.n_elements();
    pattern.partitioner = local.close(pattern.dofs);
    return pattern;
  }

  void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) override {
    diagonal = new_diagonal ? std::move(new_diagonal) : std::make_unique<Accumulator>(setting);
    diagonal->finish();
    const InterfaceIntegrals::Sizes sizes = integrate_faces(labels, constraints);
    if (pieces)
      floating = grips.pin(*pieces, pattern, values);
    if (!levels) {
      levels.emplace(pattern, labels, setting.options, robin_parameters(setting.options, sizes));
      pattern.centers = BigVector<Center>();
    }
    rounding.inspect(layout(), *diagonal);
    if (rounding.needs_double())
      levels->keep_to_double();
    levels->factorize(values);
    solves.emplace(ConformingRefinement::Matrix{pattern, values, n_elements, *diagonal,
                                                *constraints.ties, rounding, *levels});
  }

  Refinement &start(double *load, const ElementLoads *loads, double *x) override {
    solves->start(load, loads, x);
    return *solves;
  }

  SystemSolver &solver() override { return *levels; }

  void list_constant(const std::size_t e, const unsigned int component,
                     std::vector<unsigned int> &dofs) const override {
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
      if (grips.constant_of(i) == component)
        dofs.push_back(pattern.dofs[i]);
  }

  const Partitioner &layout() const override { return *pattern.partitioner; }

private:
  const Setting &setting;
  const SpaceTraits space;
  const Columns columns;
  LocalIndices local;

  ElementPattern pattern;
  ElementValues values;
  /// Without those from other ranks.
  std::size_t n_elements = 0;
  /// Of the round that is set up, and of the next.
  std::unique_ptr<Accumulator> diagonal, new_diagonal;
  Grips grips;
  RoundingTest rounding;
  std::optional<SystemSolver> levels;
  std::optional<ConformingRefinement> solves;

  /// Of a saddle point problem's last element, by shape function.
  std::vector<double> outflows;

  void find_outflows(const ElementMatrix &element) {
    // From the matrix itself: dual unknowns must carry exactly none of the flux that it measures.
    outflows.resize(element.size);
    double largest = 0;
    for (unsigned int i = 0; i < element.size; ++i)
      largest = std::max(largest, std::abs(outflows[i] = element(element.n_fields(), i)));
    for (double &outflow : outflows)
      outflow = std::abs(outflow) < 1e-12 * largest ? 0 : outflow;
  }

  Role role_of(const ElementMatrix &element, const unsigned int i) const {
    if (i >= element.n_fields())
      return i == element.n_fields() ? Role::balance : Role::multiplier;
    return element.unknown(i).on_face && outflows[i] != 0 ? Role::carrier : Role::ordinary;
  }

  void append(const ElementTerms &terms, const ElementMatrix &element) {
    const std::size_t start = pattern.dofs.size();
    if (element.number == 0) {
      pattern.reserve(setting.n_expected, element.size);
      values.reserve(setting.n_expected, element.size);
    }
    for (const Index dof : terms.dofs)
      pattern.dofs.push_back(local(dof));
    pattern.starts.push_back(pattern.dofs.size());
    values.append(terms.dofs.size());
    if (!space.is_saddle_point)
      return;
    pattern.roles.resize(pattern.dofs.size(), Role::ordinary);
    for (std::size_t t = 0; t < element.size - terms.constrained.size(); ++t)
      pattern.roles[start + terms.terms[t].slot] = role_of(element, terms.terms[t].shape_function);
  }

  void write_matrix(const ElementTerms &terms, const ElementMatrix &element, double *packed) {
    const unsigned int n = terms.dofs.size();
    if (!terms.is_plain())
      std::fill_n(packed, packed_size(n), 0.);
    for (const auto &[i, slot, weight] : terms.terms) {
      double *column = packed + packed_column(n, slot);
      const double *given = element.entries + std::size_t(i) * element.size;
      if (terms.is_plain())
        for (unsigned int j = i; j < n; ++j)
          column[j] = given[j];
      else
        for (const ElementTerms::Term &other : terms.terms)
          if (other.slot >= slot)
            column[other.slot] += weight * other.weight * given[other.shape_function];

      double entry = given[i];
      for (unsigned int j = 0; i >= element.n_fields() && j < element.n_fields(); ++j)
        entry -= element(j, j) > 0 ? given[j] * given[j] / element(j, j) : 0;
      new_diagonal->add(terms.dofs[slot], weight * weight * entry);
    }
  }

  void write_weights(const ElementTerms &terms, const ElementMatrix &element,
                     const ElementLoads &loads, double *weights) const {
    const std::vector<double> &fluxes =
        space.is_saddle_point ? outflows : element.details->outflows;
    if (columns.size() == columns.has_flux && terms.is_plain()) {
      for (unsigned int i = 0; columns.has_flux && i < element.size; ++i)
        weights[i] = fluxes[i];
      return;
    }
    std::fill_n(weights, terms.dofs.size() * columns.size(), 0.);
    for (const auto &[i, slot, weight] : terms.terms) {
      double *row = weights + slot * columns.size();
      if (columns.has_flux)
        row[0] += weight * fluxes[i];
      // The published means are integrals. Without those, plain ones do as well.
      if (columns.n_means > 0 && !setting.integrate && i < element.n_fields())
        row[columns.has_flux + element.unknown(i).component] +=
            weight * element.unknown(i).in_constant;
      if (columns.has_robin)
        row[columns.load()] += weight * ((element.load != nullptr ? element.load[i] : 0) +
                                         (loads.last_lift.empty() ? 0 : loads.last_lift[i]));
    }
  }

  InterfaceIntegrals::Sizes integrate_faces(const std::vector<unsigned int> &labels,
                                            ConstraintTable &constraints) {
    if (!setting.integrate ||
        !(columns.has_robin || columns.n_means > 0 || setting.options.method == Method::relaxation))
      return {};
    ElementTerms terms;
    return setting.integrate(labels, [&](const std::size_t e, const std::vector<Index> &indices,
                                         const std::vector<InterfaceIntegrals::Weights> &given) {
      constraints.resolve(indices, terms);
      if (e >= n_elements || terms.dofs.size() != values.size(e) || given.size() != indices.size())
        refuse_integrals(e);
      for (const auto &[i, slot, weight] : terms.terms) {
        double *row = values.weights(e) + slot * columns.size();
        if (const unsigned int c = setting.space.unknown(i, indices.size()).component;
            c < columns.n_means)
          row[columns.has_flux + c] += weight * given[i].integral;
        if (columns.has_robin) {
          row[columns.mass()] += weight * weight * given[i].mass;
          row[columns.trace()] += weight * weight * given[i].trace;
        }
      }
    });
  }
};
} // namespace

std::unique_ptr<System> make_conforming_system(const Setting &setting) {
  return std::make_unique<ConformingSystem>(setting);
}
} // namespace robindd::internal
