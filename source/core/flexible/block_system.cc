#include "flexible/free_constants.h"
#include "system/system.h"

#include <robindd/internal/partition.h>

namespace robindd::internal {
namespace {
/// The elements in a subdomain of the pressure, about, if it has so many unknowns in each.
std::size_t pressure_subdomain_size(const unsigned int dim, const double unknowns_per_element) {
  return std::clamp((dim == 2 ? 400 : 160) / unknowns_per_element, 8., 2048.);
}

/// The levels get the definite part of the field's block. Where that does not couple the field's
/// components, each is a problem of its own, which is far cheaper than the three in one.
class BlockSystem : public System {
public:
  explicit BlockSystem(const Setting &setting)
      : setting(setting), n_components(setting.space.n_components),
        local(setting.offsets, setting.comm),
        field(setting, {SpaceKind::nodal, setting.space.dim, n_components}), rest(setting),
        pressure(setting), parts(n_components) {
    nodes.emplace(setting);
  }

  void open_round() override {
    solves.reset();
    field.open_round();
    rest.clear();
    pressure.open_round();
    is_symmetric = is_whole = true;
  }

  void add(const std::vector<Index> &, const ElementTerms &terms,
           const ElementMatrix &element) override {
    const std::size_t e = element.number;
    components.resize(element.size);
    for (unsigned int i = 0; i < element.size; ++i)
      components[i] = element.unknown(i).component;
    const bool is_coupled = couples_components(element);
    if (!field.levels)
      append(terms, element, is_coupled ? 1 : n_components);
    const unsigned int n_parts = first_parts[e + 1] - first_parts[e];
    divide(terms, element, n_parts);

    pressure.schur.begin(element, pressures);
    add_block(pressure.gradient, element, fields, pressures);
    add_block(rest, element, pressures, pressures);
    for (unsigned int k = 0; k < n_parts; ++k) {
      add_part(element, parts[k], first_parts[e] + k);
      for (unsigned int l = 0; is_coupled && l < n_parts; ++l)
        if (l != k)
          add_block(rest, element, parts[k], parts[l]);
    }
    if (is_coupled && n_parts > 1)
      is_whole = false;
    if (!pressure.schur.end(pressures))
      refuse_other_pattern(element);
    pressure.add_laplacian(element, terms, pressures);
  }

  ElementPattern &close(const Ties &) override {
    cells.space = field.pattern.space;
    cells.partitioner = local.close(cells.dofs);
    field.close();
    pressure.close();
    nodes->finish();
    is_split = !ranks::any(!is_split, setting.comm);
    return cells;
  }

  void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) override {
    is_symmetric = !ranks::any(!is_symmetric, setting.comm);
    Pieces of_parts = *pieces;
    of_parts.of_element = by_parts(pieces->of_element);
    Pinned pinned = pin_free_motions(field, of_parts, motions_of(*nodes, setting.space));
    // What is free in the definite part need not be so in the matrix.
    is_whole = !ranks::any(!is_whole, setting.comm);
    if (!is_whole)
      rest.take_back(std::exchange(pinned, {}).springs);
    free_modes = std::move(pinned.modes);
    pressure.tie_unfelt(rest);
    rest.close();

    const bool is_first = !field.levels;
    field.factorize(is_first ? place_parts(labels) : labels);
    pressure.setup({field, owners, rest, *nodes, *pieces}, cells.centers,
                   is_first ? partition_pressure() : labels);
    cells = ElementPattern();
    solves.emplace(FlexibleRefinement::Matrix{field, rest, &pressure, is_symmetric},
                   *constraints.ties);
    if (!is_whole)
      free_modes = find_free_constants(*solves, field, of_parts, *nodes, n_components);
    for (const unsigned int piece : pressure.floating)
      free_modes.push_back({piece, n_components});
  }

  Refinement &start(const Job &job) override {
    solves->start(job);
    return *solves;
  }

  SystemSolver &solver() override { return *field.levels; }

  void list_constant(const std::size_t e, const unsigned int component,
                     std::vector<Index> &dofs) const override {
    if (component == n_components)
      return nodes->list_constant(pressure.pattern(), e, component, dofs);
    const bool has_parts = first_parts[e + 1] > first_parts[e] + 1;
    nodes->list_constant(field.pattern, first_parts[e] + (has_parts ? component : 0), component,
                         dofs);
  }

private:
  const Setting &setting;
  const unsigned int n_components;
  /// The elements with all their unknowns. These two serve until the first set-up.
  ElementPattern cells;
  LocalIndices local;

  /// Its elements are the parts of the user's.
  SymmetricSum field;
  std::vector<std::size_t> first_parts = {0};
  std::vector<unsigned int> owners;
  /// Whether no matrix or constraint of the first round couples two components.
  bool is_split = true;
  /// All that is neither in the field's sum nor a mirror of the pressure's columns.
  BlockSum rest;
  /// Of the field's block: the second says that the rest has none of it.
  bool is_symmetric = true, is_whole = true;
  PressureBlock pressure;
  std::optional<FlexibleRefinement> solves;

  // Of the present element.
  std::vector<double> components;
  std::vector<ElementPart> parts;
  ElementPart fields, pressures;
  DefinitePart definite;
  std::vector<double> columns, rows;

  bool couples_components(const ElementMatrix &a) const {
    for (unsigned int i = 0; i < a.size; ++i) {
      unsigned int count = 0;
      for (unsigned int j = 0; j < a.size; ++j)
        count += int(components[j] != components[i]) * int(components[j] < n_components) *
                 int(a(i, j) != 0);
      if (count > 0 && components[i] < n_components)
        return true;
    }
    return false;
  }

  void append(const ElementTerms &terms, const ElementMatrix &element, const unsigned int n_parts) {
    for (const Index dof : terms.dofs)
      cells.dofs.push_back(local(dof));
    cells.starts.push_back(cells.dofs.size());
    first_parts.push_back(first_parts.back() + n_parts);
    owners.resize(first_parts.back(), element.number);
    nodes->add(terms, element);
    is_split &= n_parts == n_components;
    for (const auto &[i, slot, weight] : terms.terms)
      if (const unsigned int other = nodes->component(terms.dofs[slot]); other != components[i]) {
        is_split = false;
        if (other == n_components || components[i] == n_components)
          element.refuse("has a constraint between its pressure and its field");
      }
  }

  void divide(const ElementTerms &terms, const ElementMatrix &element, const unsigned int n_parts) {
    for (ElementPart &part : parts)
      part.functions.clear();
    fields.functions.clear();
    for (unsigned int i = 0; i < element.size; ++i)
      if (components[i] < n_components) {
        parts[n_parts > 1 ? static_cast<unsigned int>(components[i]) : 0].functions.push_back(i);
        fields.functions.push_back(i);
      }
    fields.select(terms, element.size);
    for (unsigned int k = 0; k < n_parts; ++k)
      parts[k].select(terms, element.size);
    pressures.functions = element.pressures;
    pressures.select(terms, element.size);
  }

  static void add_block(BlockSum &sum, const ElementMatrix &a, const ElementPart &of_rows,
                        const ElementPart &of_columns) {
    sum.add(of_rows.terms, of_columns.terms,
            [&](auto i, auto j) { return a(of_rows.functions[i], of_columns.functions[j]); });
  }

  void add_part(const ElementMatrix &a, const ElementPart &part, const std::size_t number) {
    const auto entry = [&](auto i, auto j) { return a(part.functions[i], part.functions[j]); };
    definite.find(part.size(), entry);
    if (!field.set(number, part.terms, definite.entries(), part.size()))
      refuse_other_pattern(a);
    is_symmetric &= definite.was_symmetric;
    if (!definite.was_symmetric || definite.was_raised) {
      is_whole = false;
      rest.add(part.terms, part.terms,
               [&](auto i, auto j) { return entry(i, j) - definite(i, j); });
    }
    add_coupling(a, part, number);
  }

  void add_coupling(const ElementMatrix &a, const ElementPart &part, const std::size_t number) {
    const std::size_t m = part.size(), n = pressures.size();
    columns.resize(m * n);
    rows.resize(m * n);
    double size = 0, asymmetry = 0;
    for (std::size_t k = 0; k < n; ++k)
      for (std::size_t i = 0; i < m; ++i) {
        size += std::abs(columns[k * m + i] = a(part.functions[i], pressures.functions[k]));
        rows[k * m + i] = a(pressures.functions[k], part.functions[i]);
        asymmetry += std::abs(rows[k * m + i] - columns[k * m + i]);
      }
    const bool is_mirrored = asymmetry <= 1e-3 * slight_asymmetry * size;
    if (!is_mirrored)
      rest.add(pressures.terms, part.terms,
               [&](auto k, auto i) { return rows[k * m + i] - columns[k * m + i]; });
    pressure.schur.add(part, field, number, definite, columns.data(),
                       is_mirrored ? nullptr : rows.data());
  }

  template <typename Array>
  Array by_parts(const Array &by_element) const {
    Array values(owners.size());
    for (std::size_t part = 0; part < owners.size(); ++part)
      values[part] = by_element[owners[part]];
    return values;
  }

  /// Gives the parts their centers, and returns their subdomains. Separate components are put side
  /// by side, so that the coarse problem is cut between them.
  std::vector<unsigned int> place_parts(const std::vector<unsigned int> &of_elements) {
    std::vector<unsigned int> labels = by_parts(of_elements);
    field.pattern.centers = by_parts(cells.centers);
    if (!is_split || setting.options.method == Method::direct)
      return labels;
    field.pattern.space.n_components = 1;
    std::array<double, 6> ends;
    ends.fill(-HUGE_VAL);
    for (const Center &center : cells.centers)
      for (unsigned int k = 0; k < ends.size(); ++k)
        ends[k] = std::max(ends[k], k < 3 ? center[k] : -center[k - 3]);
    ranks::reduce(ends.data(), ends.size(), MPI_MAX, setting.comm);
    const double extent = std::max({ends[0] + ends[3], ends[1] + ends[4], ends[2] + ends[5]});
    for (std::size_t part = 0; part < labels.size(); ++part) {
      const Index component = part % n_components;
      labels[part] = (Index(labels[part]) * n_components + component) % invalid;
      field.pattern.centers[part][0] += 2 * extent * component;
    }
    return labels;
  }

  std::vector<unsigned int> partition_pressure() const {
    const ElementPattern &pattern = pressure.pattern();
    std::vector<bool> is_used(pattern.n_local_dofs());
    for (const unsigned int dof : pattern.dofs)
      is_used[dof] = true;
    const std::size_t n = cells.centers.size();
    const double n_used = std::count(is_used.begin(), is_used.end(), true);
    const std::size_t count =
        1 + n / pressure_subdomain_size(setting.space.dim, (1 + n_used) / (1 + n));
    std::vector<unsigned int> labels = bisection_partition(cells.centers.data(), n, count);
    const Index first = rank_offsets(setting.comm, count)[ranks::mine(setting.comm)];
    for (unsigned int &label : labels)
      label += first;
    return labels;
  }
};
} // namespace

std::unique_ptr<System> make_block_system(const Setting &setting) {
  return std::make_unique<BlockSystem>(setting);
}
} // namespace robindd::internal
