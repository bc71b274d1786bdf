#include "iteration/gmres.h"
#include "systems/cell_system.h"
#include "systems/rounding.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
namespace {
using namespace dealii;

template <int dim>
class ConformingSystem : public CellSystem<dim> {
public:
  using Cell = typename CellSystem<dim>::Cell;

  explicit ConformingSystem(const Setting<dim> &setting)
      : setting(setting), kind(setting.kind), is_saddle_point(!kind.pressures.empty()),
        columns{kind.space == Space::hdiv || is_saddle_point,
                kind.space == Space::h1 ? kind.n_components : 0, setting.has_robin_mass()},
        integrates_means(columns.n_means > 0 && (columns.has_robin || setting.options.constraints ==
                                                                          Constraints::averages)),
        values(columns), outflows(kind.components.size()) {
    const FiniteElement<dim> &fe = setting.dof_handler.get_fe();
    pattern.dim = dim;
    pattern.columns = columns;
    pattern.is_saddle_point = is_saddle_point;
    const std::size_t room = setting.cells.centers.capacity();
    pattern.reserve(room, outflows.size());
    values.reserve(room, outflows.size());
    if (is_saddle_point)
      face.emplace(linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree),
                   update_values | update_normal_vectors | update_JxW_values);
    else if (columns.has_flux)
      flux_values.emplace(fe, gauss_rule<dim>(is_simplex(fe), fe.degree));
  }

  void add(const Cell &cell, const unsigned int e, const CellTerms &terms,
           const FullMatrix<double> &matrix, const CellLoads &loads) override {
    const unsigned int n = terms.dofs.size(), n_columns = columns.size();
    find_outflows(cell, matrix);
    if (!system)
      append(terms);
    else if (values.size(e) != n)
      CellRegister<dim>::refuse(
          cell, "has other constraints than in the first set-up; make a new solver");

    double *packed = values.matrix(e), *weights = values.weights(e);
    std::fill_n(packed, packed_size(n), 0.);
    std::fill_n(weights, n * n_columns, 0.);
    for (const auto &[i, slot, weight] : terms.terms) {
      double *column = packed + packed_column(n, slot), *row = weights + slot * n_columns;
      const double *given = &matrix(i, 0);
      if (terms.constrained.empty())
        std::copy(given + i, given + n, column + i);
      else
        for (const CellTerms::Term &other : terms.terms)
          if (other.slot >= slot)
            column[other.slot] += weight * other.weight * given[other.shape_function];
      if (columns.has_flux)
        row[0] += weight * outflows[i];
      if (kind.components[i] < columns.n_means && !integrates_means)
        row[columns.has_flux + kind.components[i]] += weight * kind.constant[i];
      if (columns.has_robin)
        row[columns.load()] += weight * loads.last[i];
    }
    if (columns.n_means > 0)
      find_grips(cell, e, terms, matrix);
    else if (e % pivot_sample == 0)
      least_pivot = std::min(e == 0 ? 1 : least_pivot, least_relative_pivot(matrix));
  }

  void setup(const std::vector<unsigned int> &labels, const Ties &new_ties) override {
    const DofNumbering &numbering = setting.numbering;
    ties = &new_ties;
    InterfaceSizes sizes;
    if (setting.options.method == Method::relaxation || columns.has_robin ||
        (integrates_means && setting.options.method != Method::direct))
      sizes = integrate_interface_faces(
          setting.cells, kind, columns, labels,
          [&](const Cell &cell, const unsigned int e, const std::vector<double> &weights) {
            add_face(cell, e, weights);
          });
    if (!system)
      pattern.centers = std::move(setting.cells.centers);
    if (!system && columns.n_means > 0)
      this->pieces.emplace(pattern, numbering.offsets, numbering.comm);
    for (unsigned int component = 0; component < n_constants(); ++component)
      pin(component);
    if (!system)
      system.emplace(std::move(pattern), labels, numbering.offsets, numbering.comm, setting.options,
                     robin_parameters(setting.options, sizes));
    system->factorize(values);
  }

  Outcome solve(double *load, const CellLoads *loads, double *x, const Goal &goal,
                Report &report) override {
    const std::size_t n = setting.numbering.n_owned;
    if (loads != nullptr && !goal.resume)
      for_entries(n, [&](const std::size_t i) { load[i] += loads->lift[i]; });
    Outcome outcome = system->solve(load, x, goal);
    if (loads != nullptr && outcome.converged) {
      const double energy = energy_of(load, *loads, x);
      if (outcome.energy > 0 && loads->lift_energy != 0 && energy < 0.01 * outcome.energy)
        outcome = tighten(outcome, std::max(energy, 1e-10 * outcome.energy), load, x, goal);
      report.rounding = estimate_rounding(*system, *ties, loads->diagonal, columns.n_means > 0,
                                          least_pivot, energy, x);
    }
    ties->distribute(x, loads != nullptr ? 1 : 0);
    return outcome;
  }

  SystemSolver &solver() override { return *system; }

private:
  const Setting<dim> setting;
  const ElementKind &kind;
  const bool is_saddle_point;
  const Columns columns;
  /// The published constraints are integrals. Beside adaptive ones, plain means do as well.
  const bool integrates_means;

  /// Until the first set-up.
  ElementPattern pattern;
  ElementValues values;
  std::optional<SystemSolver> system;
  const Ties *ties = nullptr;

  /// By element and component: the slot at which to pin its constant, or `held`.
  std::vector<std::uint16_t> pin_slots;
  static constexpr std::uint16_t held = -1;

  /// Of one cell in so many.
  static constexpr unsigned int pivot_sample = 61;
  double least_pivot = 1;

  std::optional<FluxValues<dim>> flux_values;
  std::optional<FEFaceValues<dim>> face;
  std::vector<double> outflows;
  CellTerms face_terms;

  unsigned int n_constants() const {
    return columns.n_means > 0 ? columns.n_means + is_saddle_point : 0;
  }

  Role role_of(const unsigned int i) const {
    if (kind.components[i] == dim)
      return i == kind.pressures[0] ? Role::balance : Role::multiplier;
    return kind.is_on_face(i) && outflows[i] != 0 ? Role::carrier : Role::ordinary;
  }

  void append(const CellTerms &terms) {
    const std::size_t start = pattern.dofs.size();
    pattern.dofs.insert(pattern.dofs.end(), terms.dofs.begin(), terms.dofs.end());
    pattern.starts.push_back(pattern.dofs.size());
    values.append(terms.dofs.size());
    pin_slots.resize(values.n_elements() * n_constants());
    if (!is_saddle_point)
      return;
    pattern.roles.resize(pattern.dofs.size(), Role::ordinary);
    for (const auto &[i, slot, weight] : terms.terms)
      if (terms.dofs[slot] == terms.cell_dofs[i])
        pattern.roles[start + slot] = role_of(i);
  }

  void find_outflows(const Cell &cell, const FullMatrix<double> &matrix) {
    if (flux_values)
      flux_values->outflows(cell, outflows.data());
    else if (is_saddle_point) {
      // From the matrix itself: dual unknowns must carry exactly none of the flux that it measures.
      double largest = 0;
      for (unsigned int i = 0; i < outflows.size(); ++i)
        largest = std::max(largest, std::abs(outflows[i] = matrix(kind.pressures[0], i)));
      for (double &outflow : outflows)
        outflow = std::abs(outflow) < 1e-12 * largest ? 0 : outflow;
    }
  }

  /// Flux can leave if a free unknown on the boundary has a normal component there.
  bool is_open(const Cell &cell, const CellTerms &terms) {
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->at_boundary(f) || cell->has_periodic_neighbor(f))
        continue;
      face->reinit(cell, f);
      std::vector<double> fluxes(outflows.size()), net(terms.dofs.size());
      double scale = 0;
      for (const unsigned int i : kind.fields) {
        for (const unsigned int q : face->quadrature_point_indices())
          fluxes[i] += (*face)[FEValuesExtractors::Vector(0)].value(i, q) * face->normal_vector(q) *
                       face->JxW(q);
        scale = std::max(scale, std::abs(fluxes[i]));
      }
      for (const CellTerms::Term &term : terms.terms)
        net[term.slot] += term.weight * fluxes[term.shape_function];
      for (const CellTerms::Term &term : terms.terms)
        if (kind.is_on_face(term.shape_function) && std::abs(net[term.slot]) > 1e-8 * scale)
          return true;
    }
    return false;
  }

  /// A component's constant is held by a constraint that it does not meet, or by a reaction.
  void find_grips(const Cell &cell, const unsigned int e, const CellTerms &terms,
                  const FullMatrix<double> &matrix) {
    for (unsigned int component = 0; component < n_constants(); ++component) {
      std::uint16_t &slot = pin_slots[e * n_constants() + component] = held;
      const auto of_constant = [&](const unsigned int i) {
        return kind.components[i] == component ? kind.constant[i] : 0;
      };
      bool is_held = false;
      for (const CellTerms::Constrained &line : terms.constrained) {
        double value = 0;
        for (const CellTerms::Term &term : terms.terms)
          value += term.shape_function == line.shape_function ? term.weight : 0;
        is_held |= of_constant(line.shape_function) != 0 && std::abs(value - 1) > 1e-10;
      }
      if (component == columns.n_means)
        is_held = is_held || (cell->at_boundary() && is_open(cell, terms));
      else
        for (const unsigned int i : kind.fields) {
          double force = 0, size = 0;
          for (const unsigned int j : kind.fields) {
            force += matrix(i, j) * of_constant(j);
            size += std::abs(matrix(i, j));
          }
          is_held |= std::abs(force) > 1e-13 * size;
        }
      for (auto term = terms.terms.begin(); !is_held && slot == held && term != terms.terms.end();
           ++term)
        if (of_constant(term->shape_function) != 0)
          slot = term->slot;
    }
  }

  /// A spring at one unknown makes the matrix regular, and stays slack under a load that balances.
  void pin(const unsigned int component) {
    const bool is_pressure = component == columns.n_means;
    const auto slot = [&](const std::size_t e) { return pin_slots[e * n_constants() + component]; };
    const auto entry = [&](const std::size_t e, const unsigned int i,
                           const unsigned int j) -> double & {
      return values.matrix(e)[packed_index(values.size(e), i, j)];
    };
    // A pressure's pin changes its role, and so must stay where it is.
    const Floating floating(
        *this->pieces,
        [&](const std::size_t e) {
          return slot(e) == held ? HUGE_VAL : (is_pressure ? 0 : entry(e, slot(e), slot(e)));
        },
        setting.numbering.comm);
    for (const std::size_t e : floating.pinned) {
      double spring = is_pressure ? 0 : entry(e, slot(e), slot(e));
      for (unsigned int i = 0; is_pressure && i < values.size(e); ++i)
        spring -= entry(e, i, i) > 0 ? std::pow(entry(e, i, slot(e)), 2) / entry(e, i, i) : 0;
      entry(e, slot(e), slot(e)) += is_pressure && spring == 0 ? -1 : spring;
      if (is_pressure && !system)
        pattern.roles[pattern.starts[e] + slot(e)] = Role::multiplier;
    }
    this->floating.insert_or_assign(component, floating);
  }

  void add_face(const Cell &cell, const unsigned int e, const std::vector<double> &weights) {
    const unsigned int n_columns = columns.size();
    face_terms.resolve(cell, setting.constraints, setting.numbering);
    for (const auto &[i, slot, weight] : face_terms.terms)
      for (unsigned int c = integrates_means ? 0 : columns.n_constraints(); c < n_columns; ++c)
        values.weights(e)[slot * n_columns + c] +=
            (c < columns.n_constraints() ? weight : weight * weight) * weights[i * n_columns + c];
  }

  /// That of the solution with its boundary values.
  double energy_of(const double *load, const CellLoads &loads, const double *x) const {
    double energy = 0;
    for (std::size_t i = 0; i < setting.numbering.n_owned; ++i)
      energy += (load[i] - 2 * loads.lift[i]) * x[i];
    return std::abs(ranks::sum(energy, setting.numbering.comm) + loads.lift_energy);
  }

  /// The boundary values, extended by zero, may have far more energy than the solution. Then the
  /// tolerance was too loose for it.
  Outcome tighten(const Outcome &first, const double energy, const double *load, double *x,
                  const Goal &goal) {
    Goal more = goal;
    more.resume = true;
    more.energy = energy;
    more.tolerance = std::max(goal.tolerance, 1e-13 * std::sqrt(first.energy / energy));
    more.max_steps -= first.steps;
    more.go_on = [&](const unsigned int step, const double residual) {
      return goal.go_on(first.steps + step, residual);
    };
    Outcome outcome = system->solve(load, x, more);
    // Rounding may stop it short of the tighter goal; running out of steps may not.
    const double loose = outcome.residual * std::sqrt(energy / first.energy);
    if (outcome.residual > goal.tolerance && loose <= goal.tolerance && !outcome.stopped &&
        (outcome.converged || outcome.steps < more.max_steps))
      outcome = {true, outcome.steps, loose, outcome.energy};
    outcome.steps += first.steps;
    return outcome;
  }
};
} // namespace

template <int dim>
std::unique_ptr<CellSystem<dim>> make_conforming_system(const Setting<dim> &setting) {
  return std::make_unique<ConformingSystem<dim>>(setting);
}

template std::unique_ptr<CellSystem<2>> make_conforming_system(const Setting<2> &);
template std::unique_ptr<CellSystem<3>> make_conforming_system(const Setting<3> &);
} // namespace robindd::internal
