#include "pde/mixed_system.h"

#include "base/ranks.h"
#include "base/simd.h"

namespace robindd::internal {
namespace {
/// Each outer step gains about this much anyway, so a closer solve would be wasted.
constexpr double inner_tolerance = 1e-4;
constexpr unsigned int most_outer_steps = 60;
constexpr std::size_t most_directions = 40;
} // namespace

template <int dim>
MixedSystem<dim>::MixedSystem(const dealii::DoFHandler<dim> &dof_handler,
                              const unsigned int n_pressures)
    : n_fluxes(dof_handler.get_fe().n_dofs_per_cell()), n_pressures(n_pressures),
      dof_handler(dof_handler),
      block_size((n_fluxes + n_pressures + 1) * n_fluxes + 2 * n_pressures + 2),
      number_of_cell(dof_handler.get_triangulation().n_active_cells()) {
  std::vector<dealii::types::global_dof_index> cell_dofs(n_fluxes);
  const unsigned int per_face = dof_handler.get_fe().n_dofs_per_face();
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const unsigned int number = number_of_cell[cell->active_cell_index()] = n_cells++;
    cell->get_dof_indices(cell_dofs);
    dofs.insert(dofs.end(), cell_dofs.begin(), cell_dofs.end());
    for (const unsigned int f : cell->face_indices())
      for (unsigned int i = 0; cell->at_boundary(f) && i < per_face; ++i)
        boundary.push_back({cell->face(f)->boundary_id(), number, f * per_face + i});
  }
  storage.assign(n_cells * block_size, 0.);
}

template <int dim>
typename MixedSystem<dim>::Block MixedSystem<dim>::block(const std::size_t number) {
  double *a = storage.data() + number * block_size, *b = a + n_fluxes * n_fluxes;
  double *f = b + n_pressures * n_fluxes, *q = f + n_fluxes, *p = q + n_pressures;
  return {a, b, f, q, p, p[n_pressures], p[n_pressures + 1]};
}

template <int dim>
double MixedSystem<dim>::outflow(const BoundaryFlux &face, const double coefficient) {
  const Block cell = block(face.cell);
  return cell.b[face.shape_function] * cell.root_volume * coefficient;
}

template <int dim>
std::pair<double, double> MixedSystem<dim>::balance(SolveContext<dim> &context) {
  double net = 0, gross = 0, volume = 0;
  for (std::size_t c = 0; c < n_cells; ++c) {
    const Block cell = block(c);
    net += cell.q[0] * cell.root_volume;
    volume += cell.root_volume * cell.root_volume;
    for (unsigned int k = 0; k < n_pressures; ++k)
      gross += std::abs(cell.q[k]) * cell.root_volume;
  }
  for (const BoundaryFlux &face : boundary) {
    const double flow = outflow(face, context.constraints.get_inhomogeneity(
                                          dofs[face.cell * n_fluxes + face.shape_function]));
    net -= flow;
    gross += std::abs(flow);
  }
  const MPI_Comm comm = dof_handler.get_communicator();
  net = mpi::sum(net, comm);
  volume = mpi::sum(volume, comm);
  for (std::size_t c = 0; c < n_cells; ++c)
    block(c).q[0] -= net / volume * block(c).root_volume;
  return {net, mpi::sum(gross, comm)};
}

/// Moves the pressure by -alpha (B u - q), and takes the residual of the augmented system.
template <int dim>
typename MixedSystem<dim>::State MixedSystem<dim>::update(SolveContext<dim> &context,
                                                          Vector &residual) {
  const Vector &solution = context.solution;
  solution.update_ghost_values();
  residual = 0;
  std::vector<double> u(n_fluxes), r(n_fluxes);
  const auto times_u = [&](const double *row) {
    return std::inner_product(u.begin(), u.end(), row, 0.);
  };
  double energy = 0, inflow = 0, largest_imbalance = 0, largest_flow = 0;
  double largest_move = 0, largest_pressure = 0;
  for (std::size_t c = 0; c < n_cells; ++c) {
    const Block cell = block(c);
    for (unsigned int i = 0; i < n_fluxes; ++i) {
      u[i] = solution(dofs[c * n_fluxes + i]);
      largest_flow = std::max(largest_flow, std::abs(u[i]));
    }
    for (unsigned int i = 0; i < n_fluxes; ++i) {
      const double force = times_u(cell.a + i * n_fluxes);
      energy += force * u[i];
      r[i] = cell.f[i] - force;
    }
    for (unsigned int k = 0; k < n_pressures; ++k) {
      const double excess = times_u(cell.b + k * n_fluxes) - cell.q[k];
      largest_imbalance = std::max(largest_imbalance, std::abs(excess) * cell.root_volume);
      cell.p[k] -= cell.alpha * excess;
      double rounding = 0;
      for (unsigned int i = 0; i < n_fluxes; ++i)
        rounding += 1e-14 * std::abs(cell.b[k * n_fluxes + i] * u[i]);
      largest_move =
          std::max(largest_move, cell.alpha * (std::abs(excess) - rounding) / cell.root_volume);
      largest_pressure = std::max(largest_pressure, std::abs(cell.p[k]) / cell.root_volume);
      for (unsigned int i = 0; i < n_fluxes; ++i)
        r[i] += cell.b[k * n_fluxes + i] * (cell.p[k] - cell.alpha * excess);
    }
    inflow += std::max(0., cell.q[0] * cell.root_volume);
    for (unsigned int i = 0; i < n_fluxes; ++i)
      if (!context.constraints.is_constrained(dofs[c * n_fluxes + i]))
        residual(dofs[c * n_fluxes + i]) += r[i];
  }
  context.boundary_flux.clear();
  for (const BoundaryFlux &face : boundary) {
    const double flow = outflow(face, solution(dofs[face.cell * n_fluxes + face.shape_function]));
    context.boundary_flux[face.id] += flow;
    inflow += std::max(0., -flow);
  }
  residual.compress(dealii::VectorOperation::add);
  solution.zero_out_ghost_values();

  const MPI_Comm comm = dof_handler.get_communicator();
  inflow = mpi::sum(inflow, comm);
  largest_flow = mpi::max(largest_flow, comm);
  largest_imbalance = mpi::max(largest_imbalance, comm);
  largest_move = mpi::max(largest_move, comm);
  largest_pressure = mpi::max(largest_pressure, comm);
  return {mpi::sum(energy, comm),
          largest_imbalance == 0 ? 0 : largest_imbalance / std::max(inflow, 1e-3 * largest_flow),
          largest_move == 0 ? 0 : largest_move / largest_pressure};
}

template <int dim>
std::vector<double> MixedSystem<dim>::divergence(const Vector &u) {
  u.update_ghost_values();
  std::vector<double> result(n_cells * n_pressures);
  for (std::size_t j = 0; j < result.size(); ++j)
    for (std::size_t i = 0, c = j / n_pressures; i < n_fluxes; ++i)
      result[j] += block(c).b[j % n_pressures * n_fluxes + i] * u(dofs[c * n_fluxes + i]);
  u.zero_out_ghost_values();
  return result;
}

template <int dim>
double MixedSystem<dim>::correct(SolveContext<dim> &context, const Vector &load, Vector &step) {
  context.control.set_max_steps(context.control.max_steps() - context.control.last_step());
  context.solver.vmult(step, load);
  return std::abs(step * load);
}

/// Conjugate gradients on the pressure, for the few modes that plain steps hardly move: each is
/// the level of a permeable region that tight rock seals off.
template <int dim>
void MixedSystem<dim>::accelerate(SolveContext<dim> &context) {
  using Pressures = std::vector<double>;
  const auto product = [&](const Pressures &a, const Pressures &b) {
    return mpi::sum(dot(a.data(), b.data(), a.size()), dof_handler.get_communicator());
  };
  const auto pressure = [&](const std::size_t j) -> double & {
    return block(j / n_pressures).p[j % n_pressures];
  };
  Pressures excess = divergence(context.solution);
  for (std::size_t j = 0; j < excess.size(); ++j) {
    excess[j] -= block(j / n_pressures).q[j % n_pressures];
    pressure(j) += block(j / n_pressures).alpha * excess[j]; // back to the one that gave this flux
  }

  Vector load(context.solution), step(context.solution);
  std::vector<std::pair<Pressures, Pressures>> earlier; // directions, and what they do to B u
  for (double first = 0; earlier.size() < most_directions;) {
    Pressures direction = excess;
    for (std::size_t j = 0; j < excess.size(); ++j)
      direction[j] *= block(j / n_pressures).alpha;
    const double size = product(direction, excess);
    first = earlier.empty() ? size : first;
    if (!(size > 1e-8 * first))
      break;
    for (const auto &[old, effect] : earlier)
      add_multiple(direction.data(), -product(direction, effect) / product(old, effect), old.data(),
                   old.size());

    load = 0;
    for (std::size_t j = 0; j < excess.size(); ++j)
      for (std::size_t i = 0, c = j / n_pressures; i < n_fluxes; ++i)
        if (!context.constraints.is_constrained(dofs[c * n_fluxes + i]))
          load(dofs[c * n_fluxes + i]) += block(c).b[j % n_pressures * n_fluxes + i] * direction[j];
    load.compress(dealii::VectorOperation::add);
    const double curvature = correct(context, load, step);
    if (!(curvature > 1e-13 * size)) // only the constant of a closed domain is left
      break;
    const double length = -product(direction, excess) / curvature;
    const Pressures &effect = earlier.emplace_back(direction, divergence(step)).second;
    context.solution.add(length, step);
    add_multiple(excess.data(), length, effect.data(), effect.size());
    for (std::size_t j = 0; j < excess.size(); ++j)
      pressure(j) += length * direction[j];
  }
}

template <int dim>
bool MixedSystem<dim>::iterate(SolveContext<dim> &context, const double tolerance, Vector &residual,
                               State &state) {
  context.solver.solve(context.solution);
  const State first = state = update(context, residual);
  Vector step(context.solution);
  for (unsigned int outer = 1; outer < most_outer_steps && std::isfinite(state.energy); ++outer) {
    if (state.energy == 0 && state.imbalance == 0)
      return true;
    const double step_energy = correct(context, residual, step);
    context.solution += step;
    const State before = std::exchange(state, update(context, residual));

    // Between equal pressures nothing flows, and each step only shrinks what the first left.
    if (state.energy < 1e-24 * first.energy && state.pressure_move <= tolerance) {
      context.solution = 0;
      state = update(context, residual);
      continue;
    }
    const bool accurate =
        inner_tolerance * std::sqrt(step_energy) <= tolerance * std::sqrt(state.energy);
    const bool at_rounding =
        state.imbalance <= tolerance && state.imbalance > 0.5 * before.imbalance;
    if (accurate && state.pressure_move <= tolerance &&
        (state.imbalance <= 1e-3 * tolerance || at_rounding))
      return true;
    if (outer > 1 && state.pressure_move > std::max(0.1 * before.pressure_move, 1e-4 * tolerance)) {
      accelerate(context);
      state = update(context, residual);
    }
  }
  return false;
}

template <int dim>
void MixedSystem<dim>::solve(SolveContext<dim> &context, const bool mean_pressure_is_zero) {
  const double tolerance = context.control.set_tolerance(inner_tolerance);
  Vector residual(context.solution);
  State state = {};
  bool converged = false;
  try {
    converged = iterate(context, tolerance, residual, state);
  } catch (const dealii::SolverControl::NoConvergence &) {
    state = update(context, residual);
  }
  context.results["energy"] = state.energy;
  context.results["mass_imbalance"] = state.imbalance;
  report_pressure(context, mean_pressure_is_zero);
  if (!converged)
    throw dealii::SolverControl::NoConvergence(context.control.last_step(), state.imbalance);
}

template <int dim>
void MixedSystem<dim>::report_pressure(SolveContext<dim> &context, const bool mean_is_zero) {
  double integral = 0, volume = 0;
  for (std::size_t c = 0; c < n_cells; ++c) {
    integral += block(c).p[0] * block(c).root_volume;
    volume += block(c).root_volume * block(c).root_volume;
  }
  integral = mpi::sum(integral, dof_handler.get_communicator());
  volume = mpi::sum(volume, dof_handler.get_communicator());
  dealii::Vector<double> &pressure = context.cell_fields["p"];
  pressure.reinit(number_of_cell.size());
  for (std::size_t i = 0; n_cells > 0 && i < number_of_cell.size(); ++i) {
    const Block cell = block(number_of_cell[i]);
    pressure(i) = cell.p[0] / cell.root_volume - (mean_is_zero ? integral / volume : 0);
  }
}

template class MixedSystem<2>;
template class MixedSystem<3>;
} // namespace robindd::internal
