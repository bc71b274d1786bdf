#include "driver/initial_values.h"
#include "driver/mass_term.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Takes M du/dt + A u = f through the clock's stages. Each solves (A + c M) u = f + c M v, where v
/// is the state that it starts from, and c one over its length.
template <int dim>
class TimeStepper : public MassTerm<dim>, public Transient<dim> {
public:
  using Cell = typename Solver<dim>::Cell;

  TimeStepper(Problem<dim> &problem, const ParallelVector &solution, Assemble<dim> assemble)
      : MassTerm<dim>(problem, solution), input(problem.input), assemble(std::move(assemble)),
        factor(factor_of_step()) {
    for (ParallelVector *vector : {&data_load, &load, &start, &rate, &for_last, &mean_rate})
      vector->reinit(solution);
  }

  void begin_round() override {
    this->masses.clear();
    data_load = 0;
    set_up_hash = 0;
  }
  void add(const Cell &cell, const LocalSystem &system, Solver<dim> &solver) override {
    this->keep(cell, system, factor);
    take_data(cell, system, set_up_hash);
    this->matrix.equ(1, system.matrix, factor, system.mass);
    solver.add_cell(cell, this->matrix);
  }
  void end_round() override {
    data_load.compress(VectorOperation::add);
    MassTerm<dim>::end_round();
  }

  void attach(SolveContext<dim> &context) override { context.rate = &rate; }

  void solve(SolveContext<dim> &context) override {
    has_solved = true;
    this->masses.vmult(load, start);
    load.sadd(factor, data_load);
    core_of(context.solver).set_sources(data_load.begin());
    context.solver.solve(context.solution, load);
    rate.equ(factor, context.solution);
    rate.add(-factor, start);
  }

  Vector<double> losses(const SolveContext<dim> &) const override {
    Vector<double> by_cell(this->problem.triangulation->n_active_cells());
    this->masses.add_energies(mean_rate, 1, by_cell);
    return by_cell;
  }

  void set_initial_state(SolveContext<dim> &context) override {
    input.time = 0;
    if (input.starts_steady)
      solve_stage(context, 0);
    else
      project_initial_values(context.dof_handler, *this->problem.initial_values, this->masses,
                             context.solution);
  }

  void advance(SolveContext<dim> &context, double) override {
    ParallelVector &solution = context.solution;
    if (solution.linfty_norm() < Clock::extinct)
      solution = rate = 0;
    std::vector<Clock::Stage> stages = input.clock->stages();
    // After a jump, the last rate says nothing of the next.
    const double reach = stages.size() == 2 ? input.time_step : 0;
    if (this->problem.with_mass->capacity.is_zero() &&
        mpi::max(this->masses.size(), context.communicator()) == 0)
      stages.erase(stages.begin(), stages.end() - 1);
    mean_rate = for_last = solution;
    double place = 0;
    for (const Clock::Stage &stage : stages) {
      const bool is_last = &stage == &stages.back();
      input.clock->enter(stage);
      start = is_last ? for_last : solution;
      solution.add((stage.place - std::exchange(place, stage.place)) * reach, rate);
      solve_stage(context, factor_of_step());
      if (!is_last)
        for_last.add(stage.weight * input.time_step, rate);
    }
    input.clock->leave_stage();
    mean_rate.sadd(-1 / input.time_step, 1 / input.time_step, solution);
    if (this->problem.with_mass->has_loss())
      context.results["loss"] = mpi::sum(losses(context).l1_norm(), context.communicator());
  }

private:
  ProblemInput<dim> &input;
  const Assemble<dim> assemble;
  /// That of M in the solver's matrix.
  double factor;
  /// Of the cells' matrices as the solver has them.
  std::size_t set_up_hash = 0;
  ParallelVector data_load, load, start, rate, for_last;
  /// Over the last step. In a weak conductor, the last stage's rate is only of first order.
  ParallelVector mean_rate;
  bool has_solved = false;

  double factor_of_step() const { return 1 / (Clock::stage_share * input.time_step); }

  /// Adds a cell's load to `data_load`, and its matrices to a hash.
  void take_data(const Cell &cell, const LocalSystem &system, std::size_t &hash) {
    cell->get_dof_indices(this->dofs);
    data_load.add(this->dofs, system.load);
    for (const FullMatrix<double> *part : {&system.matrix, &system.mass})
      hash =
          31 * hash + std::hash<std::string_view>()({reinterpret_cast<const char *>(&(*part)(0, 0)),
                                                     part->n_elements() * sizeof(double)});
  }

  /// Takes the loads and the boundary values anew. Returns whether the matrices are the same.
  bool update_data(SolveContext<dim> &context) {
    context.constrain(this->problem.constraints);
    std::size_t hash = 0;
    data_load = 0;
    assemble([&](const Cell &cell, const LocalSystem &system) { take_data(cell, system, hash); });
    data_load.compress(VectorOperation::add);
    return mpi::max(int(hash != set_up_hash), context.communicator()) == 0;
  }

  void solve_stage(SolveContext<dim> &context, const double wanted_factor) {
    const bool varies = input.clock->watches_any() ||
                        mpi::max(int(input.has_told_time), context.communicator()) != 0;
    if (std::exchange(factor, wanted_factor) != wanted_factor || (varies && !update_data(context)))
      context.set_up_again();
    has_solved = false;
    this->problem.pde->solve(context);
    if (!has_solved)
      throw InputError(input.label("Problem/Name") +
                       ": to go on in time, its solve() must call context.solve()");
  }
};
} // namespace

template <int dim>
std::unique_ptr<MassTerm<dim>>
make_time_stepper(Problem<dim> &problem, const ParallelVector &solution, Assemble<dim> assemble) {
  return std::make_unique<TimeStepper<dim>>(problem, solution, std::move(assemble));
}

template std::unique_ptr<MassTerm<2>> make_time_stepper(Problem<2> &, const ParallelVector &,
                                                        Assemble<2>);
template std::unique_ptr<MassTerm<3>> make_time_stepper(Problem<3> &, const ParallelVector &,
                                                        Assemble<3>);
} // namespace robindd::internal
