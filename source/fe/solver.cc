#include <robindd/solver.h>

#include "cells/conformity.h"
#include "cells/interface_faces.h"

#include <robindd/internal/control.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

#include <mutex>

namespace robindd {
using namespace internal;
using dealii::SolverControl;

namespace {
template <int dim>
const dealii::DoFHandler<dim> &usable(const dealii::DoFHandler<dim> &dof_handler) {
  start_mpi();
  if (!dof_handler.has_active_dofs())
    throw InputError("robindd::Solver: call distribute_dofs() first");
  return dof_handler;
}
} // namespace

template <int dim>
struct Solver<dim>::Implementation {
  SolverControl &control;
  const AdditionalData data;
  CellKinds<dim> kinds;
  const DofNumbering numbering;
  CellRegister<dim> cells;
  ConstraintReader lines;
  CellTranslator<dim> translator;
  ElementSolver core;

  /// Each element's subdomain, if the user gives them.
  std::vector<unsigned int> labels;
  bool is_first_round = true, is_set_up = false, has_space = false;
  std::mutex mutex;

  Implementation(const dealii::DoFHandler<dim> &dof_handler,
                 const dealii::AffineConstraints<double> &constraints, SolverControl &control,
                 const AdditionalData &given)
      : control(control), data(given), kinds(dof_handler), numbering(dof_handler, constraints),
        cells(dof_handler), lines(constraints, numbering),
        translator(kinds, lines, numbering, data.mapping),
        core(numbering.range, data, numbering.comm) {
    if (!kinds.usual().is_in_doubt)
      set_space(kinds.usual().description.shares_pressure);
    else if (data.has_pressure)
      set_space(*data.has_pressure);
    core.reserve(cells.n_owned_cells());
    core.set_interface_integrals([this](const auto &subdomains, const auto &take) {
      return integrate_interface_faces(cells, kinds, translator, subdomains, take);
    });
    check_conformity(dof_handler);
  }

  void set_space(const bool shares_pressure) {
    kinds.settle(shares_pressure);
    core.set_space(kinds.usual().description);
    has_space = true;
  }

  void add(const Cell &cell, const dealii::FullMatrix<double> &matrix,
           const dealii::FullMatrix<double> *imaginary, const dealii::Vector<double> *load) {
    const unsigned int e = cells.element_for(cell);
    is_set_up = false;
    if (!has_space)
      set_space(kinds.shows_pressure(cell, matrix));
    translator.hand_over(cell, e, is_first_round, matrix, imaginary, load, core);
    cells.enter(cell);
    if (is_first_round && data.subdomain_of_cell && data.method != Method::direct)
      labels.push_back(std::min(data.subdomain_of_cell(cell), cells.unknown - 1));
  }

  void setup() {
    on_all_ranks(numbering.comm, [&] {
      cells.check_round();
      lines.check_pattern("setup");
    });
    // A rank without cells has seen no matrix.
    const int shares_pressure =
        mpi::max(int(has_space && kinds.usual().description.shares_pressure), numbering.comm);
    if (!has_space)
      set_space(shares_pressure != 0);
    lines.end_round();
    cells.end_round();
    is_set_up = false;
    if (std::exchange(is_first_round, false)) {
      ElementSolver::Subdomains subdomains = {std::move(labels), data.n_subdomains,
                                              kinds.cells_per_subdomain()};
      if (data.use_metis)
        subdomains.cut = [this](const std::size_t n) { return metis_partition(cells.graph(), n); };
      core.set_subdomains(std::move(subdomains));
    }
    core.setup();
    is_set_up = true;
  }

  const ElementSolver &ready(const char *call) const {
    if (!is_set_up)
      throw InputError(concat("robindd::Solver::", call, ": call setup() first"));
    return core;
  }

  /// For a solve with vectors of these sizes.
  void prepare(const Task task, const std::initializer_list<std::size_t> solutions,
               const std::initializer_list<std::size_t> loads) {
    const std::size_t n = numbering.owned.n_elements();
    const bool inverts = task == Task::inverse || task == Task::transposed_inverse;
    const auto fit = [&](const auto &sizes) {
      return std::min(sizes) == n && std::max(sizes) == n;
    };
    on_all_ranks(numbering.comm, [&] {
      ready(inverts ? "vmult" : "solve");
      if (!inverts)
        lines.pass_new_values(core);
      if (!fit(solutions) || (task != Task::element_loads && !fit(loads)))
        throw InputError(concat("robindd::Solver: vectors must hold this rank's ", n,
                                " locally owned unknowns, and Trilinos vectors no ghosts"));
    });
  }

  unsigned int element_of(const Cell &cell, const char *call) const {
    ready(call);
    const unsigned int e = cells.element_of_cell.at(cell->active_cell_index());
    if (e == cells.unknown)
      throw InputError(concat("robindd::Solver::", call, ": the cell is not locally owned"));
    return e;
  }
};

template <int dim>
Solver<dim>::Solver(const dealii::DoFHandler<dim> &dof_handler,
                    const dealii::AffineConstraints<double> &constraints, SolverControl &control,
                    const AdditionalData &data) {
  on_all_ranks(comm_of(usable(dof_handler)), [&] {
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
  implementation->add(cell, matrix, nullptr, nullptr);
}

template <int dim>
void Solver<dim>::add_cell(const Cell &cell, const dealii::FullMatrix<double> &matrix,
                           const dealii::Vector<double> &load) {
  implementation->add(cell, matrix, nullptr, &load);
}

template <int dim>
void Solver<dim>::add_complex_cell(const Cell &cell, const dealii::FullMatrix<double> &real,
                                   const dealii::FullMatrix<double> &imaginary) {
  implementation->add(cell, real, &imaginary, nullptr);
}

template <int dim>
void Solver<dim>::add_complex_cell(const Cell &cell, const dealii::FullMatrix<double> &real,
                                   const dealii::FullMatrix<double> &imaginary,
                                   const dealii::Vector<double> &load) {
  implementation->add(cell, real, &imaginary, &load);
}

template <int dim>
void Solver<dim>::setup() {
  implementation->setup();
}

template <int dim>
void Solver<dim>::run(const Task task, const dealii::ArrayView<double> &solution,
                      const dealii::ArrayView<const double> &load) const {
  const std::lock_guard lock(implementation->mutex);
  implementation->prepare(task, {solution.size()}, {load.size()});
  solve_under(implementation->control, implementation->core, task, solution.data(), load.data());
}

template <int dim>
void Solver<dim>::run_complex(const Task task,
                              const std::array<dealii::ArrayView<double>, 2> &solution,
                              const std::array<dealii::ArrayView<const double>, 2> &load) const {
  const std::lock_guard lock(implementation->mutex);
  implementation->prepare(task, {solution[0].size(), solution[1].size()},
                          {load[0].size(), load[1].size()});
  std::vector<double> x, given;
  on_all_ranks(implementation->numbering.comm, [&] {
    x.reserve(2 * solution[0].size());
    given.reserve(2 * load[0].size());
    for (unsigned int part = 0; part < 2; ++part) {
      x.insert(x.end(), solution[part].begin(), solution[part].end());
      given.insert(given.end(), load[part].begin(), load[part].end());
    }
  });
  const auto write = [&, n = solution[0].size()] {
    for (unsigned int part = 0; part < 2; ++part)
      std::copy_n(x.begin() + part * n, n, solution[part].data());
  };
  try {
    solve_under(implementation->control, implementation->core, task, x.data(), given.data(), true);
  } catch (const SolverControl::NoConvergence &) {
    write();
    throw;
  }
  write();
}

template <int dim>
dealii::types::global_dof_index Solver<dim>::m() const {
  return implementation->numbering.owned.size();
}

template <int dim>
dealii::IndexSet Solver<dim>::locally_owned_range_indices() const {
  return implementation->numbering.owned;
}

template <int dim>
MPI_Comm Solver<dim>::get_mpi_communicator() const {
  return implementation->numbering.comm;
}

template <int dim>
const Statistics &Solver<dim>::statistics() const {
  return implementation->ready("statistics").statistics();
}

template <int dim>
Report Solver<dim>::report() const {
  return implementation->core.report();
}

template <int dim>
unsigned int Solver<dim>::subdomain(const Cell &cell) const {
  return implementation->core.subdomain(implementation->element_of(cell, "subdomain"));
}

template <int dim>
std::optional<unsigned int> Solver<dim>::floating_piece(const Cell &cell,
                                                        const unsigned int component) const {
  return implementation->core.floating_piece(implementation->element_of(cell, "floating_piece"),
                                             component);
}

template <int dim>
unsigned int Solver<dim>::n_floating_pieces(const unsigned int component) const {
  return implementation->ready("n_floating_pieces").n_floating_pieces(component);
}

template <int dim>
std::vector<std::complex<double>> Solver<dim>::spectrum() const {
  return implementation->ready("spectrum").spectrum();
}

template <int dim>
ElementSolver &internal::core_of(const Solver<dim> &solver) {
  return solver.implementation->core;
}

template class Solver<2>;
template class Solver<3>;
template ElementSolver &internal::core_of(const Solver<2> &);
template ElementSolver &internal::core_of(const Solver<3> &);
} // namespace robindd
