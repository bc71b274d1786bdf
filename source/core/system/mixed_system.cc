#include "mixed/mixed_solver.h"
#include "systems/cell_system.h"

namespace robindd::internal {
namespace {
using namespace dealii;

template <int dim>
class MixedSystem : public CellSystem<dim> {
public:
  using Cell = typename CellSystem<dim>::Cell;

  explicit MixedSystem(const Setting<dim> &setting) : setting(setting), order(setting.kind.fields) {
    const ElementKind &kind = setting.kind;
    order.insert(order.end(), kind.pressures.begin(), kind.pressures.end());
    cells.n_fluxes = kind.fields.size();
    cells.n_pressures = kind.pressures.size();
    for (const unsigned int p : kind.pressures)
      cells.constant.push_back(kind.constant[p]);
    const std::size_t most = setting.cells.element_of_cell.size();
    cells.matrices.reserve(most * packed_size(order.size()));
    dofs.reserve(most * order.size());
  }

  void add(const Cell &, const unsigned int e, const CellTerms &terms,
           const FullMatrix<double> &matrix, const CellLoads &) override {
    if (!torn) {
      cells.matrices.resize((e + 1) * packed_size(order.size()));
      for (const unsigned int i : order)
        dofs.push_back(terms.cell_dofs[i]);
    }
    double *packed = cells.matrix(e);
    for (auto j = order.begin(); j != order.end(); ++j)
      for (auto i = j; i != order.end(); ++i)
        *packed++ = matrix(*j, *i);
  }

  void setup(const std::vector<unsigned int> &labels, const Ties &ties) override {
    if (!torn)
      analyse(labels, ties);
    pin();
    mixed->factorize(ties);
  }

  Outcome solve(double *load, const CellLoads *loads, double *x, const Goal &goal,
                Report &report) override {
    return mixed->solve(load, loads != nullptr ? 1 : 0, x, goal, report);
  }

  SystemSolver &solver() override { return mixed->multipliers(); }

private:
  const Setting<dim> setting;
  /// The shape functions with the fluxes first.
  std::vector<unsigned int> order;
  MixedCells cells;
  /// Until the first set-up.
  BigVector<unsigned int> dofs;
  std::optional<TornFluxes> torn;
  std::optional<MixedSolver> mixed;

  void analyse(const std::vector<unsigned int> &labels, const Ties &ties) {
    ElementPattern pattern;
    pattern.dim = dim;
    pattern.columns = {false, 1, setting.has_robin_mass()};
    pattern.centers = std::move(setting.cells.centers);
    torn.emplace(std::move(dofs), cells, ties).fill(pattern);
    this->pieces.emplace(pattern, setting.numbering.offsets, setting.numbering.comm);

    InterfaceSizes sizes;
    cells.masses.resize(pattern.columns.has_robin ? torn->dofs.size() : 0);
    const Columns mass_only = {false, 0, true};
    if (pattern.columns.has_robin || setting.options.method == Method::relaxation)
      sizes = integrate_interface_faces(
          setting.cells, setting.kind, mass_only, labels,
          [&](const Cell &, const unsigned int e, const std::vector<double> &weights) {
            for (unsigned int i = 0; !cells.masses.empty() && i < cells.n_fluxes; ++i)
              cells.masses[e * order.size() + i] +=
                  weights[order[i] * mass_only.size() + mass_only.mass()];
          });
    // The Robin condition p + gamma u.n, written for the pressure. The form of the constraints does
    // not change the iterates, and multipliers would leave floating subdomains singular.
    RobinParameters parameters = robin_parameters(setting.options, sizes);
    parameters.gamma = 1 / parameters.gamma;
    Options options = setting.options;
    options.constraint_form = ConstraintForm::basis;
    mixed.emplace(cells, *torn, std::move(pattern), labels, options, parameters);
  }

  /// A pressure is held by an open face, by storage, or by the user. Where none is, one cell gets a
  /// leak, which stays dry under a load that balances.
  void pin() {
    const unsigned int n = order.size(), first = cells.n_fluxes;
    const Floating floating(
        *this->pieces,
        [&](const std::size_t c) {
          for (unsigned int i = 0; i < n; ++i) {
            const TornFluxes::Copy copy = torn->copies[c * n + i];
            if (i < first ? copy == TornFluxes::Copy::open
                          : cells.constant[i - first] != 0 &&
                                (copy == TornFluxes::Copy::fixed ||
                                 cells.force_of_constant(c, i) <
                                     -1e-13 * std::abs(cells.matrix(c)[packed_index(n, i, i)])))
              return HUGE_VAL;
          }
          return cells.conductance(c);
        },
        setting.numbering.comm);
    for (const std::size_t c : floating.pinned)
      cells.matrix(c)[packed_index(n, first, first)] -= cells.conductance(c);
    this->floating.insert_or_assign(dim, floating);
  }
};
} // namespace

template <int dim>
std::unique_ptr<CellSystem<dim>> make_mixed_system(const Setting<dim> &setting) {
  return std::make_unique<MixedSystem<dim>>(setting);
}

template std::unique_ptr<CellSystem<2>> make_mixed_system(const Setting<2> &);
template std::unique_ptr<CellSystem<3>> make_mixed_system(const Setting<3> &);
} // namespace robindd::internal
