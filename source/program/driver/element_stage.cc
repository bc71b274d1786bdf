#include "driver/element_stage.h"

#include "driver/floating.h"
#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

void Stopwatch::time(const std::string &phase, const std::function<void()> &work,
                     const bool announce) {
  if (announce)
    log.phase(phase);
  const double start = log.seconds(), before = counted;
  work();
  const double own = mpi::max(log.seconds() - start, comm) - (counted - before);
  seconds[phase] += own;
  counted += own;
}

template <int dim>
Stage<dim>::Stage(Problem<dim> &problem, History &history, Stopwatch &stopwatch, Log &log,
                  const ParallelVector &solution)
    : problem(problem), history(history), stopwatch(stopwatch), log(log) {
  if (!ElementKind(*problem.fe).is_mixed())
    body_load.reinit(solution);
  factorize(true, history.prints);
  check_input();
}

template <int dim>
void Stage<dim>::set_up(const bool anew) {
  problem.constrain(problem.constraints);
  factorize(anew, false);
}

template <int dim>
void Stage<dim>::factorize(const bool anew, const bool announce) {
  stopwatch.time(
      "assembly",
      [&] {
        if (anew) {
          own_solver.reset();
          typename Solver<dim>::AdditionalData data;
          // A partition of the mesh file is made before the assembly, but is part of the set-up.
          stopwatch.time(
              "setup", [&] { data = problem.solver_data(); }, false);
          if (announce && problem.input.time_step == 0)
            data.progress = [&](const std::string &phase) { log.phase("  " + phase); };
          own_solver.emplace(problem.dof_handler, problem.constraints, history, data);
        }
        assemble_with_body_load([&](const auto &cell, const auto &matrix, const auto &load) {
          own_solver->add_cell(cell, matrix, load);
        });
      },
      announce);
  stopwatch.time(
      "setup", [&] { own_solver->setup(); }, announce);
  superposition.emplace(
      *own_solver, problem.constraints, problem.comm, [this](const std::string &warning) {
        problem.input.warn("Problem/" + problem.input.parameters.text("Problem/Name") + ": " +
                           warning);
      });
}

template <int dim>
void Stage<dim>::assemble(const typename Driver<dim>::Take &take) {
  stopwatch.time(
      "assembly", [&] { assemble_with_body_load(take); }, false);
}

template <int dim>
template <typename Take>
void Stage<dim>::assemble_with_body_load(const Take &take) {
  body_load = 0;
  std::vector<types::global_dof_index> dofs(problem.fe->n_dofs_per_cell());
  problem.assemble([&](const auto &cell, const LocalSystem &system) {
    take(cell, system.matrix, system.load);
    if (body_load.size() == 0)
      return;
    cell->get_dof_indices(dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      body_load(dofs[i]) += system.body_load(i);
  });
  body_load.compress(VectorOperation::add);
}

template <int dim>
std::optional<double> Stage<dim>::energy(const ParallelVector &solution) const {
  if (body_load.size() > 0)
    return body_load * solution;
  return superposition->was_used() ? std::nullopt : std::optional(solver().report().flow_energy);
}

template <int dim>
double Stage<dim>::remove_mean_pressure(ParallelVector &solution, const bool everywhere) const {
  return remove_mean(problem.dof_handler, solver(), dim, solution, everywhere);
}

template <int dim>
void Stage<dim>::remove_free_means(ParallelVector &solution) const {
  const ElementKind kind(*problem.fe);
  for (unsigned int c = 0; problem.domain.wishes.is_periodic() && c < kind.n_components; ++c)
    remove_mean(problem.dof_handler, solver(), c, solution, false);
}

template <int dim>
std::string Stage<dim>::describe_piece(const unsigned int component,
                                       const unsigned int piece) const {
  return internal::describe_piece(problem.dof_handler, solver(), component, piece);
}

/// What only the assembly and the set-up can show.
template <int dim>
void Stage<dim>::check_input() const {
  const ProblemInput<dim> &input = problem.input;
  const auto is_given = [&](const std::string &key) {
    return input.parameters.find(input.section + key) && !input.text(key).empty();
  };
  const bool slips = is_given("Slip boundaries"), is_periodic = problem.domain.wishes.is_periodic();
  const std::string key = slips ? "Slip boundaries" : "Natural boundaries";
  // On a periodic mesh, a free constant is given the mean zero.
  for (unsigned int c = 0; !is_periodic && c < ElementKind(*problem.fe).n_components; ++c)
    if (solver().n_floating_pieces(c) > 0 && is_given(key))
      throw InputError(concat(input.label(key),
                              slips ? ": no wall stops a uniform flow through "
                                    : ": covers the whole boundary of ",
                              describe_piece(c, 0), ", so the solution is not unique"));
  if (solver().statistics().free_motions > 0 && is_given(key))
    throw InputError(
        input.label(key) +
        ": nothing stops a rigid rotation or translation, so the solution is not unique");
  for (const auto &[key, field] : input.fields)
    if (const int state = mpi::max(field->was_felt ? 2 : int(field->was_integrated), problem.comm);
        state == 1 && !field->varies_in_time)
      input.warn(field->label + ": is zero all over the mesh, so it sums to nothing");
}

template <int dim>
std::vector<unsigned int> Stage<dim>::subdomains() const {
  std::vector<unsigned int> labels(problem.triangulation->n_active_cells());
  for (const auto &cell : problem.dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      labels[cell->active_cell_index()] = solver().subdomain(cell);
  return labels;
}

template class Stage<2>;
template class Stage<3>;
} // namespace robindd::internal
