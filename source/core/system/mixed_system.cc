#include "mixed/mixed_solver.h"
#include "system/system.h"

namespace robindd::internal {
namespace {
class MixedSystem : public System {
public:
  explicit MixedSystem(const Setting &setting)
      : setting(setting), local(setting.offsets, setting.comm) {}

  void add(const std::vector<Index> &indices, const ElementTerms &terms,
           const ElementMatrix &element) override {
    if (cells.size() == 0)
      set_size(element.size);
    const unsigned int n = cells.size();
    if (element.size != n || terms.has_repeats)
      element.refuse("repeats an index or has another size than the first, which a mixed problem "
                     "does not allow");
    if (!torn) {
      cells.matrices.resize((element.number + 1) * packed_size(n));
      for (const Index index : indices)
        dofs.push_back(local(index));
    }
    double *packed = cells.matrix(element.number);
    for (unsigned int j = 0; j < n; ++j)
      packed = std::copy(element.entries + j * (n + 1), element.entries + (j + 1) * n, packed);
  }

  ElementPattern &close(const Ties &ties) override {
    const unsigned int n =
        ranks::max(std::max(cells.size(), setting.space.n_pressures + 1), setting.comm);
    if (cells.size() == 0)
      set_size(n);
    if (cells.size() != n)
      throw InputError("robindd: the elements of a mixed problem must have one size on all ranks");
    torn.emplace(std::move(dofs), local, cells, ties);
    pattern.emplace(torn->multiplier_pattern(setting.space.dim));
    pattern->columns = Columns::needed(pattern->space, setting.options);
    return *pattern;
  }

  void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) override {
    if (!mixed)
      analyse(labels);
    pin();
    mixed->factorize(*constraints.ties);
  }

  Refinement &start(const Job &job) override {
    mixed->start(job);
    return *mixed;
  }

  SystemSolver &solver() override { return mixed->multipliers(); }

  void list_constant(const std::size_t e, unsigned int, std::vector<Index> &out) const override {
    for (unsigned int k = 0; k < cells.n_pressures; ++k)
      if (cells.constant[k] != 0)
        out.push_back(torn->partitioner->to_global(torn->dofs[e * torn->n + cells.n_fluxes + k]));
  }

private:
  const Setting &setting;
  MixedCells cells;
  /// These three serve until the first set-up.
  LocalIndices local;
  BigVector<unsigned int> dofs;
  std::optional<ElementPattern> pattern;

  std::optional<TornFluxes> torn;
  std::optional<MixedSolver> mixed;

  void set_size(const unsigned int given) {
    const unsigned int n = setting.space.layout.empty() ? given : setting.space.layout.size();
    cells.n_pressures = setting.space.n_pressures;
    cells.n_fluxes = n - cells.n_pressures;
    for (unsigned int p = cells.n_fluxes; p < n; ++p)
      cells.constant.push_back(setting.space.unknown(p, n).in_constant);
    cells.matrices.reserve(setting.n_expected * packed_size(n));
    dofs.reserve(setting.n_expected * n);
  }

  void analyse(const std::vector<unsigned int> &labels) {
    InterfaceIntegrals::Sizes sizes;
    const bool has_robin = pattern->columns.has_robin;
    cells.masses.resize(has_robin ? torn->dofs.size() : 0);
    if (setting.integrate && (has_robin || setting.options.method == Method::relaxation))
      sizes = setting.integrate(labels, [&](const std::size_t e, const std::vector<Index> &,
                                            const std::vector<InterfaceIntegrals::Weights> &given) {
        if (e >= cells.n_cells() || given.size() != cells.size())
          refuse_integrals(e);
        for (unsigned int i = 0; has_robin && i < cells.n_fluxes; ++i)
          cells.masses[e * cells.size() + i] += given[i].mass;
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

  /// A pressure is held by an open face, by storage, or by the user. Where none is, one cell gets a
  /// leak, which stays dry under a load that balances.
  void pin() {
    const unsigned int n = cells.size(), first = cells.n_fluxes;
    const Floating found(
        *pieces,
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
        setting.comm);
    for (const std::size_t c : found.pinned)
      cells.matrix(c)[packed_index(n, first, first)] -= cells.conductance(c);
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
