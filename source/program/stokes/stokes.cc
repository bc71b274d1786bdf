#include <robindd/flux_values.h>
#include <robindd/internal/patterns.h>
#include <robindd/internal/simplex_element.h>
#include <robindd/pde.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>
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
         {"Right hand side", "0", "f."},
         {"Pressure degree", "auto",
          "By default one below the velocity's, which on triangles then gets a bubble. 0 gives "
          "P2-P0.",
          std::make_shared<AutoOr>(Patterns::Integer(0, 15))}});
  }

  explicit Stokes(const Input<dim> &input)
      : LagrangePde<dim>(stable(input), dim, 2), input(input),
        viscosity(input.field("Viscosity", FieldKind::positive_scalar)),
        force(input.field("Right hand side", FieldKind::vector).as_load()),
        pressure_degree(to_number(input.text("Pressure degree")).value_or(this->degree - 1)) {
    if (pressure_degree >= this->degree)
      input.refuse("Pressure degree", concat("must be below the velocity's, ", this->degree,
                                             ", for stokes to be stable"));
  }

  std::unique_ptr<FiniteElement<dim>> element() const override {
    if (!this->simplex)
      return std::make_unique<FESystem<dim>>(*this->scalar_element(), dim,
                                             FE_DGP<dim>(pressure_degree), 1);
    if (pressure_degree == 0)
      return std::make_unique<FESystem<dim>>(*this->scalar_element(), dim, FE_SimplexDGP<dim>(0),
                                             1);
    return std::make_unique<FESystem<dim>>(FE_SimplexP_Bubbles<dim>(2), dim,
                                           SimplexElement<dim>(SimplexFamily::pressure, 1), 1);
  }

  /// Interpolation unbalances even balanced boundary values, so `solve()` checks the given ones.
  void configure(Options &options) const override { options.imbalance_tolerance = HUGE_VAL; }

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<double> nu = viscosity.scalars(values);
    const std::vector<Tensor<1, dim>> f = force.vectors(values);
    const auto component = [&](const unsigned int i) {
      return values.get_fe().system_to_component_index(i).first;
    };
    for (const unsigned int i : values.dof_indices()) {
      const unsigned int c = component(i);
      for (unsigned int q = 0; c < dim && q < values.n_quadrature_points; ++q)
        load(i) += f[q][c] * values.shape_value(i, q) * values.JxW(q);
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
    check_balance(context);
    std::exception_ptr failure;
    try {
      context.solver.solve(context.solution);
    } catch (const SolverControl::NoConvergence &) {
      failure = std::current_exception();
    }
    context.remove_mean_pressure();
    if (failure)
      std::rethrow_exception(failure);
  }

private:
  const Input<dim> input;
  const Field<dim> viscosity, force;
  const unsigned int pressure_degree;

  static const Input<dim> &stable(const Input<dim> &input) {
    if (input.is_simplex() && dim == 3)
      input.refuse("Mesh/Cell type", "P2 with a discontinuous pressure is not stable for stokes on "
                                     "a simplex mesh of tetrahedra; use hypercube cells");
    if (to_number(input.text("Degree")).value_or(2) < 2)
      input.refuse(
          "Degree",
          "a velocity below degree 2 is not stable for stokes with a discontinuous pressure");
    return input;
  }

  /// What flows into a closed piece must flow out. The solver removes evenly what is left.
  void check_balance(const SolveContext<dim> &context) const {
    const unsigned int n = context.solver.n_floating_pieces(dim);
    if (n == 0 || this->boundary_values.is_zero())
      return;
    const FiniteElement<dim> &fe = context.dof_handler.get_fe();
    FEFaceValues<dim> face(
        linear_mapping(fe), fe, gauss_rule<dim - 1>(this->simplex, this->degree + 3),
        update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
    const Field<dim> velocity = this->boundary_values.as_load();
    std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
    std::vector<double> sums(3 * n);
    double *const given = sums.data(), *const gross = given + n, *const interpolated = gross + n;
    on_all_ranks(context.communicator(), [&] {
      for (const auto &cell : context.dof_handler.active_cell_iterators())
        for (const unsigned int f : cell->face_indices()) {
          if (!cell->is_locally_owned() || !cell->at_boundary(f) ||
              !context.solver.floating_piece(cell, dim))
            continue;
          const unsigned int piece = *context.solver.floating_piece(cell, dim);
          face.reinit(cell, f);
          cell->get_dof_indices(dofs);
          const std::vector<Tensor<1, dim>> g = velocity.vectors(face);
          for (const unsigned int q : face.quadrature_point_indices()) {
            const Tensor<1, dim> area = face.normal_vector(q) * face.JxW(q);
            given[piece] -= g[q] * area;
            gross[piece] += std::abs(g[q] * area) + 1e-4 * g[q].norm() * face.JxW(q);
            for (const unsigned int i : face.dof_indices())
              interpolated[piece] -= context.constraints.get_inhomogeneity(dofs[i]) *
                                     (face[FEValuesExtractors::Vector(0)].value(i, q) * area);
          }
        }
    });
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM,
                  context.communicator());

    for (unsigned int piece = 0; piece < n; ++piece)
      if (std::abs(given[piece]) > 1e-3 * gross[piece])
        input.refuse("Boundary values",
                     concat("a net inflow of ", given[piece], " has nowhere to go in ",
                            context.describe_piece(dim, piece),
                            "; balance it, or list an outlet in Natural boundaries"));
      else if (std::abs(interpolated[piece] - given[piece]) > 1e-3 * gross[piece] &&
               gross[piece] > 0)
        input.warn("Boundary values",
                   concat("at the nodes they give a net inflow of ", interpolated[piece],
                          ", which is removed evenly; let them fall to zero at corners"));
      else if (std::abs(given[piece]) > 1e-8 * gross[piece])
        input.warn("Boundary values",
                   concat("a net inflow of ", given[piece],
                          " is taken for an error of quadrature, and removed evenly"));
  }
};

ROBINDD_REGISTER_PDE(Stokes, "stokes");
} // namespace
} // namespace robindd::internal
