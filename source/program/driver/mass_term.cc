#include "driver/mass_term.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
MassTerm<dim>::MassTerm(Problem<dim> &problem, const ParallelVector &solution)
    : problem(problem), masses(problem.fe->n_dofs_per_cell(), solution),
      dofs(problem.fe->n_dofs_per_cell()), matrix(dofs.size(), dofs.size()) {}

template <int dim>
void MassTerm<dim>::keep(const Cell &cell, const LocalSystem &system, const double factor) {
  cell->get_dof_indices(dofs);
  masses.add(cell->active_cell_index(), dofs, system.mass);
  const double trace = factor * system.mass.trace();
  is_lost |= trace > 0 && trace < 1e-14 * system.matrix.trace();
}

template <int dim>
void MassTerm<dim>::end_round() {
  if (mpi::max(int(is_lost), problem.comm) != 0 && problem.with_mass->has_loss())
    problem.input.warn(
        problem.capacity_label +
        ": is in places too weak to show beside rounding, so the loss there is not reliable");
}

namespace {
template <int dim>
class HarmonicTerm : public MassTerm<dim> {
public:
  HarmonicTerm(Problem<dim> &problem, const ParallelVector &solution)
      : MassTerm<dim>(problem, solution), omega(problem.angular_frequency()) {}

  void add(const typename Solver<dim>::Cell &cell, const LocalSystem &system,
           Solver<dim> &solver) override {
    this->keep(cell, system, omega);
    this->matrix.equ(omega, system.mass);
    solver.add_complex_cell(cell, system.matrix, this->matrix, system.load);
  }

  void attach(SolveContext<dim> &context) override { context.imaginary = &this->problem.imaginary; }
  void solve(SolveContext<dim> &context) override {
    context.solver.solve_complex(context.solution, *context.imaginary);
  }

  Vector<double> losses(const SolveContext<dim> &context) const override {
    Vector<double> by_cell(this->problem.triangulation->n_active_cells());
    for (const ParallelVector *part : {&context.solution, context.imaginary})
      this->masses.add_energies(*part, omega * omega / 2, by_cell);
    return by_cell;
  }

private:
  const double omega;
};
} // namespace

template <int dim>
std::unique_ptr<MassTerm<dim>> make_harmonic_term(Problem<dim> &problem,
                                                  const ParallelVector &solution) {
  return std::make_unique<HarmonicTerm<dim>>(problem, solution);
}

template class MassTerm<2>;
template class MassTerm<3>;
template std::unique_ptr<MassTerm<2>> make_harmonic_term(Problem<2> &, const ParallelVector &);
template std::unique_ptr<MassTerm<3>> make_harmonic_term(Problem<3> &, const ParallelVector &);
} // namespace robindd::internal
