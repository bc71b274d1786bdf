#include "stokes/forces.h"

#include <Eigen/QR>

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
    for (ParallelVector &column : weights)
      column.reinit(context.solution);
  }

  void run() {
    for_cells([&](const Cell &cell) {
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) && cell->face(f)->boundary_id() != joined_boundary_id)
          add_face(cell, f);
    });
    for (ParallelVector &column : weights) {
      column.compress(VectorOperation::add);
      column.update_ghost_values();
    }
    for_cells([&](const Cell &cell) { add_residual(cell); });
    defects.compress(VectorOperation::add);
    defects.update_ghost_values();
    for (const Share &share : shares)
      context.boundary_force[share.id] -= share.weight * defect_over_weights(share.node);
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

  /// What a node's residual exceeds the stress on its faces by. Those share it by their weights,
  /// which are tensors: a slip wall takes only what lies along its normal.
  ParallelVector defects;
  std::array<ParallelVector, dim> weights;
  using Node = std::array<types::global_dof_index, dim>;
  struct Share {
    types::boundary_id id;
    Node node;
    Tensor<2, dim> weight;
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
    std::map<unsigned int, Tensor<2, dim>> by_node;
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
      const Tensor<2, dim> held = slips ? outer_product(n, n) : unit_symmetric_tensor<dim>();
      for (const unsigned int i : face.dof_indices())
        if (const auto [c, node] = fe.system_to_component_index(i);
            c < dim && std::abs(face.shape_value(i, q)) > 1e-12) {
          local(i) -= traction[c] * face.shape_value(i, q) * face.JxW(q);
          by_node[node][c] += std::pow(face.shape_value(i, q), 2) * face.JxW(q) * held[c];
        }
    }
    hanging.distribute_local_to_global(local, dofs, defects);
    for (const auto &[node, weight] : by_node) {
      Share &share = shares.emplace_back(Share{id, {}, weight});
      for (unsigned int c = 0; c < dim; ++c) {
        share.node[c] = dofs[fe.component_to_system_index(c, node)];
        for (unsigned int d = 0; d < dim; ++d)
          weights[d](share.node[c]) += weight[c][d];
      }
    }
  }

  Tensor<1, dim> defect_over_weights(const Node &node) const {
    Eigen::MatrixXd sum(dim, dim);
    Eigen::VectorXd defect(dim);
    for (unsigned int c = 0; c < dim; ++c) {
      defect(c) = defects(node[c]);
      for (unsigned int d = 0; d < dim; ++d)
        sum(c, d) = weights[d](node[c]);
    }
    Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors;
    defect = factors.setThreshold(1e-10).compute(sum).solve(defect).eval();
    return Tensor<1, dim>(make_array_view(defect.data(), defect.data() + dim));
  }

  void add_residual(const Cell &cell) {
    if (std::none_of(dofs.begin(), dofs.end(), [&](const types::global_dof_index dof) {
          return std::any_of(weights.begin(), weights.end(),
                             [&](const auto &column) { return column(dof) != 0; }) ||
                 hanging.is_constrained(dof);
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
