#include "stokes/forces.h"

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
class ForceMeter {
public:
  using Cell = typename Pde<dim>::Cell;

  ForceMeter(const Fluid<dim> &fluid, SolveContext<dim> &context)
      : fluid(fluid), context(context), fe(context.dof_handler.get_fe()),
        values(linear_mapping(fe), fe, cell_rule(fe), flags),
        face(linear_mapping(fe), fe, gauss_rule<dim - 1>(is_simplex(fe), fe.degree + 1),
             flags | update_normal_vectors),
        dofs(fe.n_dofs_per_cell()), local(dofs.size()),
        hanging(hanging_nodes(context.dof_handler)) {
    defects.reinit(context.solution);
    weights.reinit(context.solution);
  }

  void run() {
    for_cells([&](const Cell &cell) {
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) && cell->face(f)->boundary_id() != joined_boundary_id)
          add_face(cell, f);
    });
    weights.compress(VectorOperation::add);
    weights.update_ghost_values();
    for_cells([&](const Cell &cell) { add_residual(cell); });
    defects.compress(VectorOperation::add);
    defects.update_ghost_values();
    for (const auto &[id, component, dof, weight] : shares)
      context.boundary_force[id][component] -= defects(dof) * weight / weights(dof);
  }

private:
  static constexpr auto flags = UpdateFlags(int(update_values) | int(update_gradients) |
                                            int(update_quadrature_points) | int(update_JxW_values));
  const Fluid<dim> &fluid;
  SolveContext<dim> &context;
  const FiniteElement<dim> &fe;
  FEValues<dim> values;
  FEFaceValues<dim> face;
  std::vector<types::global_dof_index> dofs;
  Vector<double> local;
  const AffineConstraints<double> hanging;

  /// What a node's residual exceeds the stress on its faces by. Those share it by their weights.
  ParallelVector defects, weights;
  struct Share {
    types::boundary_id id;
    unsigned int component;
    types::global_dof_index dof;
    double weight;
  };
  std::vector<Share> shares;

  // At the points of the last cell or face.
  std::vector<double> viscosities, pressures;
  std::vector<Tensor<2, dim>> gradients;

  template <typename Work>
  void for_cells(const Work &work) {
    on_all_ranks(context.communicator(), [&] {
      for (const Cell &cell : context.dof_handler.active_cell_iterators())
        if (cell->is_locally_owned()) {
          cell->get_dof_indices(dofs);
          work(cell);
        }
    });
  }

  template <typename Values>
  void sample(const Values &at) {
    viscosities = fluid.viscosity.scalars(at);
    pressures.resize(at.n_quadrature_points);
    gradients.resize(at.n_quadrature_points);
    at[FEValuesExtractors::Scalar(dim)].get_function_values(context.solution, pressures);
    at[FEValuesExtractors::Vector(0)].get_function_gradients(context.solution, gradients);
  }

  /// That of the equation.
  Tensor<2, dim> stress(const unsigned int q) const {
    Tensor<2, dim> sum = gradients[q];
    if (fluid.is_symmetric)
      sum += transpose(gradients[q]);
    return viscosities[q] * sum - pressures[q] * Tensor<2, dim>(unit_symmetric_tensor<dim>());
  }

  void add_face(const Cell &cell, const unsigned int f) {
    const types::boundary_id id = cell->face(f)->boundary_id();
    const bool is_natural = fluid.natural_boundaries.count(id) > 0,
               slips = fluid.slip_boundaries.count(id) > 0;
    face.reinit(cell, f);
    sample(face);
    Tensor<1, dim> &force = context.boundary_force[id];
    std::vector<double> squares(dofs.size());
    local = 0;
    for (const unsigned int q : face.quadrature_point_indices()) {
      const Tensor<1, dim> n = face.normal_vector(q);
      // The rest of the true stress, in a form with only the derivatives along the face.
      if (!fluid.is_symmetric)
        force -= viscosities[q] * (n * gradients[q] - trace(gradients[q]) * n) * face.JxW(q);
      if (is_natural)
        continue;
      const Tensor<1, dim> traction = slips ? (n * stress(q) * n) * n : stress(q) * n;
      force -= traction * face.JxW(q);
      for (const unsigned int i : face.dof_indices())
        if (const unsigned int c = fe.system_to_component_index(i).first;
            c < dim && std::abs(face.shape_value(i, q)) > 1e-12) {
          local(i) -= traction[c] * face.shape_value(i, q) * face.JxW(q);
          squares[i] += std::pow(face.shape_value(i, q) * (slips ? n[c] : 1), 2) * face.JxW(q);
        }
    }
    hanging.distribute_local_to_global(local, dofs, defects);
    for (const unsigned int i : face.dof_indices())
      if (squares[i] > 0) {
        weights(dofs[i]) += squares[i];
        shares.push_back({id, fe.system_to_component_index(i).first, dofs[i], squares[i]});
      }
  }

  void add_residual(const Cell &cell) {
    if (std::none_of(dofs.begin(), dofs.end(), [&](const types::global_dof_index dof) {
          return weights(dof) > 0 || hanging.is_constrained(dof);
        }))
      return;
    values.reinit(cell);
    sample(values);
    std::vector<Tensor<1, dim>> f = fluid.force.vectors(values);
    if (context.rate != nullptr) {
      const std::vector<double> densities = fluid.density.scalars(values);
      std::vector<Tensor<1, dim>> accelerations(f.size());
      values[FEValuesExtractors::Vector(0)].get_function_values(*context.rate, accelerations);
      for (const unsigned int q : values.quadrature_point_indices())
        f[q] -= densities[q] * accelerations[q];
    }
    local = 0;
    for (const unsigned int q : values.quadrature_point_indices()) {
      const Tensor<2, dim> sigma = stress(q);
      for (const unsigned int i : values.dof_indices())
        if (const unsigned int c = fe.system_to_component_index(i).first; c < dim)
          local(i) += (sigma[c] * values.shape_grad(i, q) - f[q][c] * values.shape_value(i, q)) *
                      values.JxW(q);
    }
    hanging.distribute_local_to_global(local, dofs, defects);
  }
};
} // namespace

template <int dim>
void measure_forces(const Fluid<dim> &fluid, SolveContext<dim> &context) {
  context.boundary_force.clear();
  context.solution.update_ghost_values();
  if (context.rate != nullptr)
    context.rate->update_ghost_values();
  ForceMeter<dim>(fluid, context).run();
  context.solution.zero_out_ghost_values();
  if (context.rate != nullptr)
    context.rate->zero_out_ghost_values();
}

template void measure_forces(const Fluid<2> &, SolveContext<2> &);
template void measure_forces(const Fluid<3> &, SolveContext<3> &);
} // namespace robindd::internal
