#include "pde/magnet_checks.h"

#include "time/clock.h"

#include <robindd/flux_values.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Below this times alpha over the squared size of the mesh, a mass term is weak.
constexpr double weak_share = 1e-2;
constexpr double notable_energy = 0.05;
/// Twice what the square of a field without a gradient is at most, over those of its curl and of
/// the mesh's size.
constexpr double poincare_bound = 0.1;
/// A tensor whose determinant is less than this against an isotropic one's.
constexpr double laminated_share = 1e-2;
} // namespace

template <int dim>
MagnetChecks<dim>::MagnetChecks(const Input<dim> &input, Terms given)
    : input(input), terms(std::move(given)),
      rate(input.time_step() > 0 ? 1 / input.number("Time/End") : terms.omega),
      size_squared(input.extent().norm_square()),
      is_done(terms.beta.is_zero() && (rate == 0 || terms.conductivity.is_zero())) {}

template <int dim>
auto MagnetChecks<dim>::classify(const SolveContext<dim> &context) const -> std::vector<Weak> {
  std::vector<Weak> kinds(context.dof_handler.get_triangulation().n_active_cells());
  bool is_laminated = false;
  on_all_ranks(context.communicator(), [&] {
    for (const auto &cell : context.dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      const std::vector<Point<dim>> center = {cell->center()};
      const Sites<dim> site(cell, center);
      const Tensor<2, dim> sigma =
          rate > 0 ? terms.conductivity.tensors(site)[0] : Tensor<2, dim>();
      const double conduction = trace(sigma) / dim,
                   mass = trace(terms.beta.tensors(site)[0]) / dim + rate * conduction;
      if (mass > 0 && mass * size_squared < weak_share * terms.alpha.scalars(site)[0])
        kinds[cell->active_cell_index()] = conduction > 0 ? Weak::conductor : Weak::beta;
      is_laminated |= conduction > 0 && determinant(sigma / conduction) < laminated_share;
    }
  });
  if (input.is_simplex() && context.dof_handler.get_fe().degree == 1 &&
      mpi::max(int(is_laminated), context.communicator()) != 0)
    input.warn("Conductivity",
               "hardly conducts along one axis, and simplices of Degree 0 cannot keep the current "
               "to the others, so the loss may be far too large; use Degree 1");
  return kinds;
}

template <int dim>
void MagnetChecks<dim>::integrate(const DoFHandler<dim> &dof_handler,
                                  const ParallelVector &solution, const Field<dim> &load,
                                  const std::vector<Weak> &kinds, Sums &sums) const {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  FluxValues<dim> values(fe, gauss_rule<dim>(input.is_simplex(), fe.degree + 1));
  Vector<double> local(values.n_dofs);
  std::vector<std::array<double, 2 * dim>> rows;
  solution.update_ghost_values();
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    cell->get_dof_values(solution, local);
    values.evaluate(local.begin(), rows);
    const Weak kind = kinds[cell->active_cell_index()];
    const std::vector<Tensor<1, dim>> f = load.vectors(values);
    const std::vector<Tensor<2, dim>> beta = terms.beta.tensors(values);
    for (unsigned int q = 0; q < values.n_points; ++q) {
      const Tensor<1, dim> u(ArrayView<const double>(rows[q].data(), dim));
      const double weight = values.JxW(q);
      sums.work += f[q] * u * weight;
      sums.in_weak_beta += kind == Weak::beta ? u * beta[q] * u * weight : 0;
      sums.square_in_weak_conductors += kind == Weak::conductor ? u * u * weight : 0;
      for (unsigned int c = dim; c < (dim == 2 ? 3 : 6); ++c)
        sums.square_of_curl += rows[q][c] * rows[q][c] * weight;
    }
  }
  solution.zero_out_ghost_values();
}

template <int dim>
void MagnetChecks<dim>::run(const SolveContext<dim> &context) {
  // In time a gradient grows slowly, so the solves 1, 2, 4 and so on show it, or the last step.
  const std::uint64_t before = n_solves++;
  if (is_done ||
      (input.time_step() > 0 && (before & n_solves) != 0 && !input.clock().is_in_last_step()))
    return;
  const MPI_Comm comm = context.communicator();
  const std::vector<Weak> kinds = classify(context);
  const bool has_weak =
      std::any_of(kinds.begin(), kinds.end(), [](const Weak kind) { return kind != Weak::none; });
  is_done = mpi::max(int(has_weak), comm) == 0 ||
            (terms.force.is_zero() && terms.imaginary_force.is_zero());
  if (is_done)
    return;

  Sums sums;
  integrate(context.dof_handler, context.solution, terms.force, kinds, sums);
  if (context.imaginary != nullptr)
    integrate(context.dof_handler, *context.imaginary, terms.imaginary_force, kinds, sums);
  const double held = mpi::sum(sums.in_weak_beta, comm), work = mpi::sum(sums.work, comm);
  // Boundary values may give the mass term an energy that the load has not.
  if (held > notable_energy * work && held < 2 * work) {
    input.warn("Beta",
               concat("is tiny, yet its term holds ", std::lround(100 * std::min(1., held / work)),
                      "% of the energy: the load has a divergence, and the gradient that "
                      "answers it swamps the field. Beta = 0 removes that part of the load"));
    is_done = true;
  }
  if (mpi::sum(sums.square_in_weak_conductors, comm) >
      poincare_bound * size_squared * mpi::sum(sums.square_of_curl, comm)) {
    input.warn(
        "Conductivity",
        "is tiny in places, and the field there is mostly a gradient, whose current shows in "
        "the loss and the energy. The divergence of a coil's current does that; in air, set "
        "it to 0");
    is_done = true;
  }
}

template class MagnetChecks<2>;
template class MagnetChecks<3>;
} // namespace robindd::internal
