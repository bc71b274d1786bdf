#include "driver/floating.h"
#include "driver/mass_term.h"
#include "driver/stage.h"
#include "driver/superposition.h"

namespace robindd::internal {
using namespace dealii;

namespace {
/// On deal.II's cells. It is what stands behind the PDE's SolveContext.
template <int dim>
class ElementStage : public Stage, public Driver<dim> {
public:
  ElementStage(Problem<dim> &problem, History &history, Stopwatch &stopwatch,
               ParallelVector &solution)
      : problem(problem), history(history), stopwatch(stopwatch) {
    if (!ElementKind(*problem.fe).is_mixed())
      body_load.reinit(solution);
    if (problem.angular_frequency() != 0)
      mass_term = make_harmonic_term(problem, solution);
    else if (problem.with_mass != nullptr)
      mass_term = make_time_stepper(
          problem, solution, Assemble<dim>([this](const auto &take) { assemble_cells(take); }));
    factorize(true, history.prints);
    check_input();
    context.emplace(
        SolveContext<dim>{problem.dof_handler, problem.constraints, *solver, history, solution});
    context->driver = this;
    if (mass_term)
      mass_term->attach(*context);
  }

  const Statistics &statistics() const override { return solver->statistics(); }
  std::vector<std::complex<double>> spectrum() const override { return solver->spectrum(); }

  std::vector<unsigned int> subdomains() const override {
    std::vector<unsigned int> labels;
    for (const auto &cell : problem.dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        labels.push_back(solver->subdomain(cell));
    return labels;
  }

  void solve() override { problem.pde->solve(*context); }
  void set_initial_state() override { transient().set_initial_state(*context); }
  void advance(const double t) override { transient().advance(*context, t); }

  std::map<std::string, double> &results() override { return context->results; }

  /// The field gets the mean zero where a periodic mesh leaves its constant free. The energy is the
  /// body load's work, or a mixed problem's flow energy if the solver has seen all of that.
  void conclude() override {
    const ElementKind kind(*problem.fe);
    for (unsigned int c = 0; problem.domain.wishes.is_periodic() && c < kind.n_components; ++c)
      remove_mean(problem.dof_handler, *solver, c, context->solution, false);
    if (body_load.size() > 0)
      results().emplace("energy", body_load * context->solution);
    else if (!superposition->was_used())
      results().emplace("energy", solver->report().flow_energy);
    if (problem.fe->n_components() == 1)
      results().emplace("total_source", body_load.mean_value() * body_load.size());
    if (mass_term && problem.with_mass->has_loss())
      measure_loss();
  }

  Energies energies() override {
    const ElementKind kind(*problem.fe);
    std::vector<const ParallelVector *> parts = {&context->solution};
    if (context->imaginary != nullptr)
      parts.push_back(context->imaginary);
    for (const ParallelVector *part : parts)
      part->update_ghost_values();
    Energies found;
    Vector<double> local(problem.fe->n_dofs_per_cell());
    assemble_cells([&](const auto &cell, const LocalSystem &system) {
      for (const ParallelVector *part : parts) {
        cell->get_dof_values(*part, local);
        for (const unsigned int i : kind.pressures)
          local(i) = 0;
        found.of_form[cell->material_id()] += system.matrix.matrix_norm_square(local);
      }
      if (losses.size() > 0)
        found.losses[cell->material_id()] += losses(cell->active_cell_index());
    });
    for (const ParallelVector *part : parts)
      part->zero_out_ghost_values();
    return found;
  }

  Findings findings() const override {
    Findings found = {{{{"boundary_flux.", ""}, context->boundary_flux}}, context->cell_fields};
    for (unsigned int d = 0; d < dim; ++d) {
      Findings::ByBoundary &parts = found.by_boundary[{"boundary_force.", concat(".", "xyz"[d])}];
      for (const auto &[id, force] : context->boundary_force)
        parts[id] = force[d];
    }
    return found;
  }

  void solve_cells() override {
    mass_term ? mass_term->solve(*context) : solver->solve(context->solution);
  }
  void set_up(const bool anew) override {
    problem.constrain(problem.constraints);
    factorize(anew, false);
  }
  void set_up_with(const std::vector<double> &pressure_blocks) override {
    stopwatch.time(
        "setup", [&] { core_of(*solver).setup(pressure_blocks); }, false);
  }
  void assemble(const typename Driver<dim>::Take &take) override {
    assemble_cells([&](const auto &cell, const LocalSystem &system) {
      take(cell, system.matrix, system.load);
    });
  }
  void constrain(AffineConstraints<double> &constraints) override {
    problem.constrain(constraints);
  }
  std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns,
                                  ParallelVector &solution) override {
    return superposition->solve(unknowns, solution);
  }
  double remove_mean_pressure(ParallelVector &solution, const bool everywhere) const override {
    return remove_mean(problem.dof_handler, *solver, dim, solution, everywhere);
  }
  std::string describe_piece(const unsigned int component,
                             const unsigned int piece) const override {
    return internal::describe_piece(problem.dof_handler, *solver, component, piece);
  }

private:
  Problem<dim> &problem;
  History &history;
  Stopwatch &stopwatch;
  /// The sum of the last cells' loads without the boundary's; empty for a mixed problem.
  ParallelVector body_load;
  /// A new one takes the place of the old, which the context refers to.
  std::optional<Solver<dim>> solver;
  std::optional<Superposition> superposition;
  std::optional<SolveContext<dim>> context;
  /// Null unless the program uses a mass matrix.
  std::unique_ptr<MassTerm<dim>> mass_term;
  /// By active cell, if the PDE has a loss.
  Vector<double> losses;

  Transient<dim> &transient() const {
    return mass_term ? dynamic_cast<Transient<dim> &>(*mass_term) : *problem.transient;
  }

  void measure_loss() {
    losses = mass_term->losses(*context);
    results()["loss"] = mpi::sum(losses.l1_norm(), problem.comm);
    Vector<double> &densities = context->cell_fields["loss_density"] = losses;
    for (const auto &cell : problem.triangulation->active_cell_iterators())
      if (double &entry = densities(cell->active_cell_index()); entry != 0)
        entry /= PlainCell<dim>(cell).volume();
  }

  void factorize(const bool anew, const bool announce) {
    stopwatch.time(
        "assembly",
        [&] {
          if (anew) {
            solver.reset();
            typename Solver<dim>::AdditionalData data;
            // A partition of the mesh file is made before the assembly, but is part of the set-up.
            stopwatch.time(
                "setup", [&] { data = problem.solver_data(announce ? &stopwatch.log : nullptr); },
                false);
            solver.emplace(problem.dof_handler, problem.constraints, history, data);
          }
          add_cells();
          if (const auto *flow = dynamic_cast<const PolyhedralPde<dim> *>(problem.pde.get()))
            flow->join_pressures(core_of(*solver));
        },
        announce);
    stopwatch.time(
        "setup", [&] { solver->setup(); }, announce);
    superposition.emplace([this](const ExtraUnknown &unknown,
                                 ParallelVector &response) { return respond(unknown, response); },
                          problem.comm, problem.options().warn);
  }

  Report respond(const ExtraUnknown &unknown, ParallelVector &response) const {
    const AffineConstraints<double> &constraints = problem.constraints;
    ParallelVector load;
    load.reinit(response);
    for (const auto &[dof, entry] : unknown.coupling)
      constraints.distribute_local_to_global(dof, -entry, load);
    load.compress(VectorOperation::add);
    solver->vmult(response, load);

    // The constraints without their values.
    load = 0;
    constraints.distribute(load);
    constraints.distribute(response);
    response -= load;
    return solver->report();
  }

  void add_cells() {
    if (!mass_term)
      return assemble_cells([&](const auto &cell, const LocalSystem &system) {
        solver->add_cell(cell, system.matrix, system.load);
      });
    mass_term->begin_round();
    assemble_cells([&](const auto &cell, const LocalSystem &system) {
      mass_term->add(cell, system, *solver);
    });
    mass_term->end_round();
  }

  /// It also sums the body load.
  void assemble_cells(const typename Problem<dim>::Take &take) {
    body_load = 0;
    std::vector<types::global_dof_index> dofs(problem.fe->n_dofs_per_cell());
    const auto take_and_sum = [&](const auto &cell, const LocalSystem &system) {
      take(cell, system);
      if (body_load.size() == 0)
        return;
      cell->get_dof_indices(dofs);
      for (unsigned int i = 0; i < dofs.size(); ++i)
        body_load(dofs[i]) += system.body_load(i);
    };
    stopwatch.time(
        "assembly", [&] { problem.assemble(take_and_sum); }, false);
    body_load.compress(VectorOperation::add);
  }

  /// What only the set-up can show.
  void check_input() const {
    const ProblemInput<dim> &input = problem.input;
    const auto is_given = [&](const std::string &key) {
      return input.parameters.find(input.section + key) && !input.text(key).empty();
    };
    const bool slips = is_given("Slip boundaries"),
               is_periodic = problem.domain.wishes.is_periodic();
    const std::string key = slips ? "Slip boundaries" : "Natural boundaries";
    const std::string cause = problem.with_mass == nullptr || problem.with_mass->capacity.is_zero()
                                  ? ""
                                  : ", and " + problem.capacity_label +
                                        " is 0 there or too small to show beside rounding";
    // On a periodic mesh, a free constant is given the mean zero.
    for (unsigned int c = 0; !is_periodic && c < ElementKind(*problem.fe).n_components; ++c)
      if (solver->n_floating_pieces(c) > 0 && is_given(key))
        throw InputError(concat(input.label(key),
                                slips ? ": no wall stops a uniform flow through "
                                      : ": covers the whole boundary of ",
                                describe_piece(c, 0), cause, ", so the solution is not unique"));
    if (solver->statistics().free_motions > 0 && is_given(key))
      throw InputError(
          input.label(key) +
          ": nothing stops a rigid rotation or translation, so the solution is not unique");
  }
};
} // namespace

template <int dim>
std::unique_ptr<Stage> make_element_stage(Problem<dim> &problem, History &history,
                                          Stopwatch &stopwatch, ParallelVector &solution) {
  return std::make_unique<ElementStage<dim>>(problem, history, stopwatch, solution);
}

template std::unique_ptr<Stage> make_element_stage(Problem<2> &, History &, Stopwatch &,
                                                   ParallelVector &);
template std::unique_ptr<Stage> make_element_stage(Problem<3> &, History &, Stopwatch &,
                                                   ParallelVector &);
} // namespace robindd::internal
