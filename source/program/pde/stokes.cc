#include "base/ranks.h"
#include "fe/flux_values.h"
#include "pde/balance.h"

#include <robindd/pde.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

namespace robindd::internal {
namespace {
using namespace dealii;

/// -div(nu grad u) + grad p = f, div u = 0
template <int dim>
class Stokes : public LagrangePde<dim> {
public:
  static std::vector<Key> keys() {
    return LagrangePde<dim>::boundary_keys(
        {{"Viscosity", "1", "nu in -div(nu grad u) + grad p = f, div u = 0; positive."},
         {"Right hand side", "0", "f."}});
  }

  explicit Stokes(const Input<dim> &input)
      : LagrangePde<dim>(stable(input), dim, 2), input(input),
        viscosity(input.field("Viscosity", FieldKind::positive_scalar)),
        force(input.field("Right hand side", FieldKind::vector)),
        closed(input.boundaries("Natural boundaries").empty()) {}

  std::unique_ptr<FiniteElement<dim>> element() const override {
    if (this->simplex)
      return std::make_unique<FESystem<dim>>(*this->scalar_element(), dim, FE_SimplexDGP<dim>(0),
                                             1);
    return std::make_unique<FESystem<dim>>(*this->scalar_element(), dim,
                                           FE_DGP<dim>(this->degree - 1), 1);
  }

  void constrain(const DoFHandler<dim> &dof_handler,
                 AffineConstraints<double> &constraints) override {
    LagrangePde<dim>::constrain(dof_handler, constraints);
    if (closed)
      balance_boundary_values(dof_handler, constraints);
  }

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<double> nu = viscosity.scalars(values);
    const std::vector<Tensor<1, dim>> f = force.vectors(values);
    const auto component = [&](const unsigned int i) {
      return values.get_fe().system_to_component_index(i).first;
    };
    for (const unsigned int i : values.dof_indices()) {
      const unsigned int c = component(i);
      for (const unsigned int q : values.quadrature_point_indices())
        load(i) +=
            (c < dim ? f[q][c] : -mean_divergence) * values.shape_value(i, q) * values.JxW(q);
      for (unsigned int j = 0; c < dim && j < values.dofs_per_cell; ++j)
        if (component(j) == c)
          for (const unsigned int q : values.quadrature_point_indices())
            matrix(i, j) +=
                nu[q] * (values.shape_grad(i, q) * values.shape_grad(j, q)) * values.JxW(q);
        else if (component(j) == dim)
          for (const unsigned int q : values.quadrature_point_indices())
            matrix(j, i) = matrix(i, j) -=
                values.shape_grad(i, q)[c] * values.shape_value(j, q) * values.JxW(q);
    }
  }

  void solve(SolveContext<dim> &context) override {
    std::exception_ptr failure;
    try {
      context.solver.solve(context.solution);
    } catch (const SolverControl::NoConvergence &) {
      failure = std::current_exception();
    }
    if (closed)
      remove_mean_pressure(context.dof_handler, context.solution);
    if (failure)
      std::rethrow_exception(failure);
  }

private:
  const Input<dim> input;
  const Field<dim> viscosity, force;
  const bool closed;
  /// What the interpolated boundary values leave unbalanced, by volume.
  double mean_divergence = 0;

  static const Input<dim> &stable(const Input<dim> &input) {
    if (input.is_simplex() && dim == 3)
      input.refuse(
          "Mesh/Cell type",
          "P2-P0 is not stable for stokes on a simplex mesh of tetrahedra; use hypercube cells");
    if (input.degree(0, 1000) < 2 && to_number(input.text("Degree")))
      input.refuse(
          "Degree",
          "a velocity below degree 2 is not stable for stokes with a discontinuous pressure");
    return input;
  }

  void balance_boundary_values(const DoFHandler<dim> &dof_handler,
                               const AffineConstraints<double> &constraints) {
    const FiniteElement<dim> &fe = dof_handler.get_fe();
    FEFaceValues<dim> face(
        linear_mapping(fe), fe, gauss_rule<dim - 1>(this->simplex, this->degree + 3),
        update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
    std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
    double given = 0, gross = 0, interpolated = 0, volume = 0;
    const MPI_Comm comm = dof_handler.get_communicator();
    on_all_ranks(comm, [&] {
      for (const auto &cell : dof_handler.active_cell_iterators())
        for (const unsigned int f : cell->face_indices()) {
          if (!cell->is_locally_owned() || !cell->at_boundary(f))
            continue;
          face.reinit(cell, f);
          cell->get_dof_indices(dofs);
          const std::vector<Tensor<1, dim>> g = this->boundary_values.vectors(face);
          for (const unsigned int q : face.quadrature_point_indices()) {
            const Tensor<1, dim> area = face.normal_vector(q) * face.JxW(q);
            given += g[q] * area;
            gross += std::abs(g[q] * area) + 1e-4 * g[q].norm() * face.JxW(q);
            volume += face.quadrature_point(q) * area / dim;
            for (const unsigned int i : face.dof_indices())
              interpolated += constraints.get_inhomogeneity(dofs[i]) *
                              (face[FEValuesExtractors::Vector(0)].value(i, q) * area);
          }
        }
    });
    given = mpi::sum(given, comm);
    gross = mpi::sum(gross, comm);
    check_balance(input, "Boundary values", -given, gross,
                  "balance it, or list an outlet in Natural boundaries");
    interpolated = mpi::sum(interpolated, comm);
    if (std::abs(interpolated - given) > 1e-3 * gross && gross > 0)
      input.warn("Boundary values",
                 concat("at the nodes they give a net inflow of ", -interpolated,
                        ", which is removed evenly; let them fall to zero at corners"));
    mean_divergence = interpolated / mpi::sum(volume, comm);
  }

  void remove_mean_pressure(const DoFHandler<dim> &dof_handler,
                            LinearAlgebra::distributed::Vector<double> &solution) const {
    const FiniteElement<dim> &fe = dof_handler.get_fe();
    FEValues<dim> values(linear_mapping(fe), fe, gauss_rule<dim>(this->simplex, this->degree + 1),
                         update_values | update_JxW_values);
    std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell()), constants;
    double integral = 0, volume = 0;
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      values.reinit(cell);
      cell->get_dof_indices(dofs);
      constants.push_back(dofs[fe.component_to_system_index(dim, 0)]);
      for (const unsigned int q : values.quadrature_point_indices()) {
        volume += values.JxW(q);
        for (unsigned int k = 0; k < fe.base_element(1).n_dofs_per_cell(); ++k) {
          const unsigned int i = fe.component_to_system_index(dim, k);
          integral += solution(dofs[i]) * values.shape_value(i, q) * values.JxW(q);
        }
      }
    }
    integral = mpi::sum(integral, dof_handler.get_communicator());
    const double mean = integral / mpi::sum(volume, dof_handler.get_communicator());
    for (const types::global_dof_index dof : constants)
      solution(dof) -= mean;
  }
};

ROBINDD_REGISTER_PDE(Stokes, "stokes");
} // namespace
} // namespace robindd::internal
