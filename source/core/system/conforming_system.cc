#include "dense/breakdown.h"
#include "flexible/definite_part.h"
#include "flexible/free_constants.h"
#include "shifted/shifts.h"
#include "system/conforming_refinement.h"
#include "system/flux_roles.h"
#include "system/system.h"

namespace robindd::internal {
namespace {
SpaceTraits traits_of(const ElementSpace &space) {
  return {space.kind, space.dim, space.n_components, space.n_pressures > 0};
}

class ConformingSystem : public System {
public:
  explicit ConformingSystem(const Setting &setting)
      : setting(setting), sum(setting, traits_of(setting.space)), space(sum.pattern.space),
        columns(sum.pattern.columns), values(sum.values),
        roles(sum, setting.options.method == Method::direct), rest(setting), shifts(setting, sum) {
    if (setting.may_float())
      nodes.emplace(setting);
  }

  void open_round() override {
    shifts.open_round();
    exact.reset();
    flexible.reset();
    sum.open_round();
    rest.clear();
  }

  void add(const std::vector<Index> &, const ElementTerms &terms,
           const ElementMatrix &element) override {
    const auto [entries, is_singular] =
        element.is_symmetric ? shifts.add(terms, element) : std::pair(split(terms, element), false);
    if (nodes && !sum.levels)
      nodes->add(terms, element);
    if (!sum.set(element.number, terms, entries, element.size))
      refuse_other_pattern(element);
    if (space.is_saddle_point) {
      roles.add(terms, element, entries);
      add_schur_diagonal(terms, element, entries);
    }
    write_weights(terms, element, values.weights(element.number));
    if (!is_singular)
      sum.rounding.sample(element, entries);
  }

  ElementPattern &close(const Ties &) override {
    sum.close();
    if (nodes)
      nodes->finish();
    return sum.pattern;
  }

  void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) override {
    const InterfaceIntegrals::Sizes sizes = integrate_faces(labels, constraints);
    const bool is_symmetric = !ranks::any(rest.has_blocks(), setting.comm);
    shifts.shift(is_symmetric);
    if (pieces)
      pin(is_symmetric);
    const bool was_raised =
        factorize(labels, sum.levels ? RobinParameters() : robin_parameters(setting.options, sizes),
                  is_symmetric);
    rest.close();
    if (rest.is_zero())
      exact.emplace(sum, *constraints.ties);
    else
      flexible.emplace(FlexibleRefinement::Matrix{sum, rest, nullptr, is_symmetric},
                       *constraints.ties);
    solves = exact ? static_cast<Refinement *>(&*exact) : &*flexible;
    if (Refinement *shifted = shifts.make_solves(*solves, *constraints.ties))
      solves = shifted;
    if (shifts.is_complex && !free_modes.empty())
      throw InputError("robindd: a complex matrix must not leave a constant free");
    if (!is_symmetric && space.may_float()) {
      const std::vector<FreeMode> constants =
          find_free_constants(*flexible, sum, *pieces, *nodes, space.n_components);
      free_modes.insert(free_modes.end(), constants.begin(), constants.end());
    }
    if (was_raised)
      check_pivots(flexible->is_positive_definite());
  }

  Refinement &start(const Job &job) override {
    solves->start(job);
    return *solves;
  }

  bool is_complex() const override { return shifts.is_complex; }

  SystemSolver &solver() override { return *sum.levels; }

  void list_constant(const std::size_t e, const unsigned int component,
                     std::vector<Index> &dofs) const override {
    nodes->list_constant(sum.pattern, e, component, dofs);
  }

private:
  const Setting &setting;
  /// What the levels get.
  SymmetricSum sum;
  const SpaceTraits &space;
  const Columns &columns;
  ElementValues &values;
  FluxRoles roles;
  /// What the matrix has beyond that.
  BlockSum rest;
  Shifts shifts;
  std::optional<ConformingRefinement> exact;
  std::optional<FlexibleRefinement> flexible;
  Refinement *solves = nullptr;

  DefinitePart definite;
  std::vector<double> symmetric;

  /// Returns the definite part of an element that is not symmetric, and keeps the rest.
  const double *split(const ElementTerms &terms, const ElementMatrix &a) {
    const unsigned int n = a.size, n_fields = a.n_fields();
    const Eigen::VectorXd outflow =
        space.may_float() ? outflow_terms(a) : Eigen::VectorXd::Zero(n_fields);
    definite.find(n_fields, [&](auto i, auto j) { return a(i, j) - (i == j ? outflow[i] : 0); });
    symmetric.resize(std::size_t(n) * n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        symmetric[i * n + j] =
            i < n_fields && j < n_fields ? definite(i, j) : (a(i, j) + a(j, i)) / 2;
    rest.add(terms, terms, [&](const unsigned int i, const unsigned int j) {
      return a(i, j) - symmetric[i * n + j];
    });
    return symmetric.data();
  }

  void pin(const bool is_symmetric) {
    Pinned field = space.may_float()
                       ? pin_free_motions(sum, *pieces, motions_of(*nodes, setting.space))
                       : Pinned();
    // What is free in the symmetric part need not be so in the matrix.
    if (!is_symmetric)
      rest.take_back(std::exchange(field, {}).springs);
    free_modes = std::move(field.modes);
    if (!space.is_saddle_point)
      return;
    const FluxRoles::Pressure pressure = roles.pin(*pieces, space.n_components);
    free_modes.insert(free_modes.end(), pressure.modes.begin(), pressure.modes.end());
    rest.take_back(pressure.taut_springs);
  }

  /// A definite sum may have indefinite elements, as a Newton step often has, and then indefinite
  /// subdomains. Returns whether it has come to that, so that the sum's own sign is in doubt.
  bool factorize(const std::vector<unsigned int> &labels, const RobinParameters &parameters,
                 const bool is_symmetric) {
    try {
      on_all_ranks(setting.comm, [&] { sum.factorize(labels, parameters); });
      return false;
    } catch (const Breakdown &) {
      if (space.is_saddle_point || !is_default_method(setting.options) || shifts.is_complex ||
          shifts.is_singular || !raise_elements(sum, rest))
        throw;
    }
    sum.factorize(labels, parameters);
    return is_symmetric;
  }

  void add_schur_diagonal(const ElementTerms &terms, const ElementMatrix &element,
                          const double *entries) {
    const std::size_t n = element.size;
    for (const auto &[i, slot, weight] : terms.terms) {
      if (i < element.n_fields())
        continue;
      double entry = 0;
      for (unsigned int j = 0; j < element.n_fields(); ++j)
        if (const double stiffness = entries[j * n + j]; stiffness > 0)
          entry -= std::pow(entries[i * n + j], 2) / stiffness;
      sum.diagonal.add(terms.dofs[slot], entry);
    }
  }

  /// The element's own load in a row, with the lift.
  static double own_load(const ElementTerms &terms, const ElementMatrix &element,
                         const unsigned int i) {
    double load = element.load != nullptr ? element.load[i] : 0;
    for (const ElementTerms::Constrained &line : terms.constrained)
      load -= element(i, line.shape_function) * *line.value;
    return load;
  }

  void write_weights(const ElementTerms &terms, const ElementMatrix &element,
                     double *weights) const {
    const std::vector<double> &fluxes =
        space.is_saddle_point ? roles.outflows : element.details->outflows;
    if (columns.size() == columns.has_flux && terms.is_plain()) {
      for (unsigned int i = 0; columns.has_flux && i < element.size; ++i)
        weights[i] = fluxes[i];
      return;
    }
    std::fill_n(weights, terms.dofs.size() * columns.size(), 0.);
    for (const auto &[i, slot, weight] : terms.terms) {
      double *row = weights + slot * columns.size();
      if (columns.has_flux)
        row[0] = space.is_saddle_point ? fluxes[slot] : row[0] + weight * fluxes[i];
      // The published means are integrals. Without those, plain ones do as well.
      if (columns.n_means > 0 && !setting.integrate && i < element.n_fields())
        row[columns.has_flux + element.unknown(i).component] +=
            weight * element.unknown(i).in_constant;
      if (columns.has_robin)
        row[columns.load()] += weight * own_load(terms, element, i);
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
      if (e >= sum.n_elements || terms.dofs.size() != values.size(e) ||
          given.size() != indices.size())
        refuse_integrals(e);
      for (const auto &[i, slot, weight] : terms.terms) {
        double *row = values.weights(e) + slot * columns.size();
        if (const unsigned int c = columns.n_means > 0 ? nodes->component(terms.dofs[slot]) : 0;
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
