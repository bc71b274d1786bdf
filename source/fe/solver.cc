#include <robindd/solver.h>

#include "cells/cell_labels.h"
#include "cells/cell_matrix.h"
#include "cells/conformity.h"
#include "progress.h"
#include "systems/free_constants.h"

#include <robindd/internal/text.h>

#include <iomanip>
#include <iostream>
#include <mutex>

namespace robindd {
using namespace internal;

namespace {
/// Rounding errors above the first get a warning. If nobody listens, the second is a failure.
constexpr double notable_rounding = 1e-4, ruinous_rounding = 1e-2;

template <int dim>
const dealii::DoFHandler<dim> &usable(const dealii::DoFHandler<dim> &dof_handler) {
  // A serial program need not know that the solver uses MPI.
  if (int started = 0, provided = 0; MPI_Initialized(&started), started == 0) {
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    std::atexit([] { MPI_Finalize(); });
  }
  if (!dof_handler.has_active_dofs() || dof_handler.get_fe_collection().size() != 1)
    throw InputError("robindd::Solver: call distribute_dofs() first, with one finite element");
  return dof_handler;
}

/// One round of `add_cell()`, and what the set-up makes of it.
struct Round {
  explicit Round(const DofNumbering &numbering) : loads(numbering) {}

  CellLoads loads;
  /// Of the unknowns of all elements, to tell a change of the constraints.
  std::uint64_t fingerprint = 0;
  /// The owned unknowns whose rows were turned over.
  std::vector<unsigned int> turned_rows;
  std::optional<Ties> ties;
  /// Set last, so it tells that the set-up is complete.
  std::optional<FreeConstants> free_constants;
};
} // namespace

template <int dim>
struct Solver<dim>::Implementation {
  dealii::SolverControl &control;
  const AdditionalData data;
  const ElementKind kind;
  const DofNumbering numbering;
  CellRegister<dim> cells;
  const Setting<dim> setting;
  const std::unique_ptr<CellSystem<dim>> system;

  CellMatrix<dim> cell_matrix{kind};
  CellTerms terms;
  /// Each element's subdomain.
  std::vector<unsigned int> labels;
  std::unique_ptr<Round> round = std::make_unique<Round>(numbering);
  /// Of the first round, once it is set up.
  std::optional<std::uint64_t> first_fingerprint;
  bool is_broken = false;

  /// Solves share the work space, and so take turns.
  std::mutex mutex;
  BigVector<double> load;
  Report report;

  Implementation(const dealii::DoFHandler<dim> &dof_handler,
                 const dealii::AffineConstraints<double> &constraints,
                 dealii::SolverControl &control, const AdditionalData &given)
      : control(control), data(given), kind(dof_handler.get_fe()),
        numbering(dof_handler, constraints),
        cells(dof_handler), setting{dof_handler, constraints, data, kind, numbering, cells},
        system(kind.is_mixed() ? make_mixed_system(setting) : make_conforming_system(setting)) {
    kind.check(data);
    check_conformity(dof_handler);
  }

  void add(const Cell &cell, const dealii::FullMatrix<double> &matrix,
           const dealii::Vector<double> *cell_load);
  void setup();
  void run(Task task, const dealii::ArrayView<double> &solution,
           const dealii::ArrayView<const double> &given);
  void judge_rounding(const Progress &progress) const;

  void require_setup(const char *call) const {
    if (!round->free_constants)
      throw InputError(concat("robindd::Solver::", call, ": call setup() first"));
  }

  unsigned int element_of(const Cell &cell, const char *call) const {
    require_setup(call);
    const unsigned int e = cells.element_of_cell.at(cell->active_cell_index());
    if (e == invalid)
      throw InputError(concat("robindd::Solver::", call, ": the cell is not locally owned"));
    return e;
  }
};

template <int dim>
void Solver<dim>::Implementation::add(const Cell &cell, const dealii::FullMatrix<double> &matrix,
                                      const dealii::Vector<double> *cell_load) {
  if (is_broken)
    throw InputError("robindd::Solver::add_cell: the first set-up has failed; make a new solver");
  cells.check(cell);
  if (round->ties) {
    round = std::make_unique<Round>(numbering);
    cell_matrix.is_turned.reset();
  }
  cell_matrix.take(cell, matrix, cell_load);
  terms.resolve(cell, setting.constraints, numbering);

  const unsigned int e = cells.enter(cell);
  if (!first_fingerprint && data.subdomain_of_cell && data.method != Method::direct)
    labels.push_back(std::min(data.subdomain_of_cell(cell), invalid - 1));
  std::uint64_t hash = e;
  for (const unsigned int dof : terms.dofs)
    hash = (hash ^ dof) * 0x9e3779b97f4a7c15U + 1;
  round->fingerprint += hash;
  for (std::size_t k = 0; cell_matrix.is_turned == true && k < kind.pressures.size(); ++k)
    round->turned_rows.push_back(terms.cell_dofs[kind.pressures[k]] - numbering.first);

  round->loads.add(terms, *cell_matrix.matrix, cell_matrix.load);
  system->add(cell, e, terms, *cell_matrix.matrix, round->loads);
}

template <int dim>
void Solver<dim>::Implementation::setup() {
  on_all_ranks(numbering.comm, [&] { cells.check_round(); });
  on_all_ranks(numbering.comm, [&] {
    if (round->ties) // only a rank without cells has not begun the round
      round = std::make_unique<Round>(numbering);
    is_broken = !first_fingerprint;
    cells.end_round();
    round->loads.finish();
    round->ties.emplace(numbering.ties(setting.constraints), numbering.offsets, numbering.comm);
    if (round->fingerprint != first_fingerprint.value_or(round->fingerprint))
      throw InputError("robindd::Solver::setup: other unknowns are constrained than in the first "
                       "set-up; make a new solver");

    const bool direct = data.method == Method::direct;
    if (data.progress)
      data.progress(direct ? "factorization" : "decomposition");
    if (!first_fingerprint && direct)
      labels.assign(cells.n_elements, ranks::mine(numbering.comm));
    else if (!first_fingerprint && !data.subdomain_of_cell)
      labels = partition_cells(cells, data.n_subdomains, kind.cells_per_subdomain, data.use_metis);
    system->setup(labels, *round->ties);
    load.resize(numbering.n_owned);
    FreeConstants free_constants(setting, *system);
    ranks::meet(numbering.comm);
    round->free_constants.emplace(std::move(free_constants));
    first_fingerprint = round->fingerprint;
    is_broken = false;
  });
}

template <int dim>
void Solver<dim>::Implementation::run(const Task task, const dealii::ArrayView<double> &solution,
                                      const dealii::ArrayView<const double> &given) {
  const std::lock_guard lock(mutex);
  const std::size_t n = numbering.n_owned;
  const bool inverts = task == Task::inverse;
  std::vector<double> constrained_rows;
  on_all_ranks(numbering.comm, [&] {
    require_setup(inverts ? "vmult" : "solve");
    if (task == Task::cell_loads && !round->loads.has_loads)
      throw InputError("robindd::Solver::solve: no load was given, here or to add_cell()");
    if (solution.size() != n || (task != Task::cell_loads && given.size() != n))
      throw InputError(concat("robindd::Solver: vectors must hold this rank's ", n,
                              " locally owned unknowns, and Trilinos vectors no ghosts"));
    constrained_rows.resize(inverts ? round->ties->all.size() : 0);
  });
  const Ties &ties = *round->ties;
  const CellLoads *boundary_values = inverts ? nullptr : &round->loads;

  for_entries(n, [&](const std::size_t i) {
    load[i] = task == Task::cell_loads ? round->loads.loads[i] : given[i];
  });
  for (std::size_t t = 0; t < constrained_rows.size(); ++t) {
    const unsigned int row = ties.all[t].dof - numbering.first;
    constrained_rows[t] = std::exchange(load[row], 0.) / round->loads.diagonal[row];
  }
  for (std::size_t k = 0; task != Task::cell_loads && k < round->turned_rows.size(); ++k)
    load[round->turned_rows[k]] *= -1;
  if (task == Task::given_load)
    ties.condense(load.data());
  report = {};
  // A Krylov method's residuals end as rounding, which need not balance.
  round->free_constants->balance(load.data(), boundary_values,
                                 inverts ? HUGE_VAL : data.imbalance_tolerance, report);

  Progress progress(control);
  const bool succeeded = progress.run(
      [&](Goal goal) {
        goal.from_element_loads = task == Task::cell_loads;
        return system->solve(load.data(), boundary_values, solution.data(), goal, report);
      },
      data.method == Method::gmres);
  for (std::size_t t = 0; t < constrained_rows.size(); ++t)
    solution[ties.all[t].dof - numbering.first] = constrained_rows[t];
  if (!succeeded)
    throw dealii::SolverControl::NoConvergence(progress.steps, progress.residual);
  if (!inverts)
    judge_rounding(progress);
}

template <int dim>
void Solver<dim>::Implementation::judge_rounding(const Progress &progress) const {
  if (!(report.rounding > std::max(notable_rounding, control.tolerance())))
    return;
  const std::string warning =
      concat("rounding in the matrix may cause a relative error of ", std::setprecision(1),
             std::scientific, std::min(report.rounding, 1.),
             " in the solution, whatever the tolerance; the coefficients lie too far apart for "
             "double precision");
  if (data.warn)
    return data.warn(warning);
  if (ranks::mine(numbering.comm) == 0)
    std::cerr << "robindd: warning: " << warning << std::endl;
  if (report.rounding > ruinous_rounding)
    throw dealii::SolverControl::NoConvergence(progress.steps, report.rounding);
}

template <int dim>
Solver<dim>::Solver(const dealii::DoFHandler<dim> &dof_handler,
                    const dealii::AffineConstraints<double> &constraints,
                    dealii::SolverControl &control, const AdditionalData &data) {
  on_all_ranks(usable(dof_handler).get_triangulation().get_communicator(), [&] {
    implementation = std::make_unique<Implementation>(dof_handler, constraints, control, data);
  });
  if (data.tolerance > 0)
    control.set_tolerance(data.tolerance);
  if (data.max_steps > 0)
    control.set_max_steps(data.max_steps);
}

template <int dim>
Solver<dim>::~Solver() = default;

template <int dim>
void Solver<dim>::add_cell(const Cell &cell, const dealii::FullMatrix<double> &matrix) {
  implementation->add(cell, matrix, nullptr);
}

template <int dim>
void Solver<dim>::add_cell(const Cell &cell, const dealii::FullMatrix<double> &matrix,
                           const dealii::Vector<double> &load) {
  implementation->add(cell, matrix, &load);
}

template <int dim>
void Solver<dim>::setup() {
  implementation->setup();
}

template <int dim>
void Solver<dim>::run(const Task task, const dealii::ArrayView<double> solution,
                      const dealii::ArrayView<const double> load) const {
  implementation->run(task, solution, load);
}

template <int dim>
const Statistics &Solver<dim>::statistics() const {
  implementation->require_setup("statistics");
  return implementation->system->solver().statistics();
}

template <int dim>
Report Solver<dim>::report() const {
  const std::lock_guard lock(implementation->mutex);
  return implementation->report;
}

template <int dim>
unsigned int Solver<dim>::subdomain(const Cell &cell) const {
  const unsigned int e = implementation->element_of(cell, "subdomain");
  return implementation->data.method == Method::direct ? 0 : implementation->labels[e];
}

template <int dim>
std::optional<unsigned int> Solver<dim>::floating_piece(const Cell &cell,
                                                        const unsigned int component) const {
  const unsigned int e = implementation->element_of(cell, "floating_piece");
  const CellSystem<dim> &system = *implementation->system;
  const auto floating = system.floating.find(component);
  const unsigned int piece = floating == system.floating.end()
                                 ? invalid
                                 : floating->second.of_piece[system.pieces->of_element[e]];
  return piece == invalid ? std::nullopt : std::optional(piece);
}

template <int dim>
unsigned int Solver<dim>::n_floating_pieces(const unsigned int component) const {
  implementation->require_setup("n_floating_pieces");
  const auto floating = implementation->system->floating.find(component);
  return floating == implementation->system->floating.end() ? 0 : floating->second.count;
}

template <int dim>
std::vector<std::complex<double>> Solver<dim>::spectrum() const {
  const std::lock_guard lock(implementation->mutex);
  implementation->require_setup("spectrum");
  return implementation->system->solver().spectrum();
}

template class Solver<2>;
template class Solver<3>;
} // namespace robindd
