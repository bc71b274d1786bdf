#include "mixed/mixed_solver.h"
#include "system/system.h"

namespace robindd::internal {
namespace {
class MixedSystem : public System {
public:
  explicit MixedSystem(const Setting &setting)
      : setting(setting), local(setting.offsets, setting.comm) {
    const ElementSpace &space = setting.space;
    cells.n_pressures = space.n_pressures;
    const unsigned int n = std::max<std::size_t>(space.layout.size(), space.n_pressures);
    for (unsigned int p = n - space.n_pressures; p < n; ++p)
      cells.constant.push_back(space.unknown(p, n).in_constant);
  }

  void open_round() override { junctions.links.clear(); }

  void add(const std::vector<Index> &indices, const ElementTerms &terms,
           const ElementMatrix &element) override {
    const unsigned int n = element.size;
    if (terms.has_repeats)
      element.refuse("repeats an index, which a mixed problem does not allow");
    if (torn && n != cells.size(element.number))
      refuse_other_pattern(element);
    if (!torn) {
      if (element.number == 0)
        reserve(n);
      cells.add_cell(n);
      for (const Index index : indices)
        dofs.push_back(local(index));
    }
    double *packed = cells.matrix(element.number);
    for (unsigned int j = 0; j < n; ++j)
      packed = std::copy(element.entries + j * (n + 1), element.entries + (j + 1) * n, packed);
  }

  void join(const std::size_t element, const unsigned int junction,
            const double conductance) override {
    if (std::accumulate(cells.constant.begin(), cells.constant.end(), 0.) != 1 ||
        cells.constant[0] != 1)
      throw InputError("robindd: a junction needs the first pressure alone to be the constant");
    junctions.links.push_back({static_cast<unsigned int>(element), junction, conductance});
  }

  void set_pressure_blocks(const std::vector<double> &blocks) override {
    const unsigned int m = cells.n_pressures;
    for (std::size_t c = 0; c < cells.n_cells(); ++c)
      for (unsigned int k = 0, first = cells.n_fluxes(c); k < m; ++k) {
        if (torn->copies[cells.first_pressure(c) + k] == TornFluxes::Copy::fixed)
          throw InputError("robindd: a constrained pressure can get no new block");
        for (unsigned int l = 0; l <= k; ++l)
          cells.matrix(c)[packed_index(cells.size(c), first + k, first + l)] =
              -blocks[(c * m + k) * m + l];
      }
  }

  ElementPattern &close(const Ties &ties) override {
    junctions.close(setting.comm);
    torn.emplace(std::move(dofs), local, cells, ties, junctions);
    pattern.emplace(torn->multiplier_pattern(setting.space.dim));
    pattern->columns = Columns::needed(pattern->space, setting.options);
    return *pattern;
  }

  void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) override {
    if (mixed) {
      junctions.close(setting.comm);
      torn->link_junctions();
    } else
      analyse(labels);
    std::vector<unsigned int> upset = torn->find_open(*constraints.ties);
    add_drained(upset);
    pin();
    junctions.add_to_cells();
    mixed->factorize(*constraints.ties, std::move(upset));
  }

  Refinement &start(const Job &job) override {
    mixed->start(job);
    return *mixed;
  }

  SystemSolver &solver() override { return mixed->multipliers(); }

  void list_constant(const std::size_t e, unsigned int, std::vector<Index> &out) const override {
    for (unsigned int k = 0; k < cells.n_pressures; ++k)
      if (cells.constant[k] != 0)
        out.push_back(torn->partitioner->to_global(torn->dofs[cells.first_pressure(e) + k]));
  }

private:
  const Setting &setting;
  MixedCells cells;
  Junctions junctions{cells};
  /// These three serve until the first set-up.
  LocalIndices local;
  BigVector<unsigned int> dofs;
  std::optional<ElementPattern> pattern;

  std::optional<TornFluxes> torn;
  std::optional<MixedSolver> mixed;
  bool is_set_up = false;
  /// By cell: the least for which the constraints have been chosen. Empty if all are zero.
  std::vector<double> searched_storage;

  /// Untouched pages cost nothing, so there is room for larger elements than the first.
  void reserve(const unsigned int n) {
    cells.matrices.reserve(setting.n_expected * packed_size(n + 2));
    cells.starts.reserve(setting.n_expected + 1);
    cells.matrix_starts.reserve(setting.n_expected + 1);
    dofs.reserve(setting.n_expected * (n + 2));
  }

  void analyse(const std::vector<unsigned int> &labels) {
    InterfaceIntegrals::Sizes sizes;
    const bool has_robin = pattern->columns.has_robin;
    cells.masses.resize(has_robin ? torn->dofs.size() : 0);
    if (setting.integrate && (has_robin || setting.options.method == Method::relaxation))
      sizes = setting.integrate(labels, [&](const std::size_t e, const std::vector<Index> &,
                                            const std::vector<InterfaceIntegrals::Weights> &given) {
        if (e >= cells.n_cells() || given.size() != cells.size(e))
          refuse_integrals(e);
        for (unsigned int i = 0; has_robin && i < cells.n_fluxes(e); ++i)
          cells.masses[cells.starts[e] + i] += given[i].mass;
      });
    // The Robin condition p + gamma u.n, written for the pressure. The form of the constraints does
    // not change the iterates, and multipliers would leave floating subdomains singular.
    RobinParameters parameters = robin_parameters(setting.options, sizes);
    parameters.gamma = 1 / parameters.gamma;
    Options options = setting.options;
    options.constraint_form = ConstraintForm::basis;
    mixed.emplace(cells, *torn, *pattern, labels, options, parameters);
    pattern.reset();
  }

  /// Storage holds modes that need constraints once it has fallen, as with a longer time step, and
  /// the multipliers' matrices hardly show that. `upset` rises.
  void add_drained(std::vector<unsigned int> &upset) {
    constexpr double tolerated_fall = 3;
    const auto storage = [&](const std::size_t c) { return -cells.first_pressure_diagonal(c); };
    const std::size_t n_before = upset.size();
    for (std::size_t c = 0; c < searched_storage.size(); ++c)
      if (tolerated_fall * storage(c) < searched_storage[c]) {
        searched_storage[c] = storage(c);
        upset.push_back(c);
      }
    std::inplace_merge(upset.begin(), upset.begin() + n_before, upset.end());
    const bool is_first = !std::exchange(is_set_up, true);
    for (std::size_t c = 0; is_first && c < cells.n_cells(); ++c)
      if (storage(c) > 0) {
        searched_storage.resize(cells.n_cells());
        searched_storage[c] = storage(c);
      }
  }

  /// A pressure is held by an open face, by storage, or by the user. Where none is, one cell gets a
  /// leak, which stays dry under a load that balances.
  void pin() {
    const Floating found(
        *pieces,
        [&](const std::size_t c) {
          for (unsigned int i = 0, first = cells.n_fluxes(c); i < cells.size(c); ++i) {
            const TornFluxes::Copy copy = torn->copies[cells.starts[c] + i];
            if (i < first
                    ? copy == TornFluxes::Copy::open
                    : cells.constant[i - first] != 0 &&
                          (copy == TornFluxes::Copy::fixed ||
                           cells.force_of_constant(c, i) < -1e-13 * std::abs(cells.diagonal(c, i))))
              return HUGE_VAL;
          }
          return cells.conductance(c);
        },
        setting.comm);
    for (const std::size_t c : found.pinned)
      cells.first_pressure_diagonal(c) -= cells.conductance(c);
    free_modes.clear();
    for (unsigned int piece = 0; piece < found.of_piece.size(); ++piece)
      if (found.of_piece[piece] != invalid)
        free_modes.push_back({piece, setting.space.n_components});
  }
};
} // namespace

std::unique_ptr<System> make_mixed_system(const Setting &setting) {
  return std::make_unique<MixedSystem>(setting);
}
} // namespace robindd::internal
