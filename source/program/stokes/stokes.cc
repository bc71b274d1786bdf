#include "stokes/forces.h"
#include "stokes/hydrostatics.h"
#include "stokes/slip.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/patterns.h>
#include <robindd/internal/simplex_element.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>
#include <deal.II/fe/fe_system.h>

namespace robindd::internal {
namespace {
using namespace dealii;

/// rho du/dt - div(nu grad u) + grad p = f, div u = 0
template <int dim>
class Stokes : public LagrangePde<dim>, public WithMass<dim> {
public:
  static std::vector<Key> keys() {
    return LagrangePde<dim>::boundary_keys(
        {{"Viscosity", "1", "nu in -div(nu grad u) + grad p = f, div u = 0; positive."},
         {"Density", "0", "The factor of du/dt; not negative."},
         {"Right hand side", "0", "f."},
         {"Element", "auto",
          "taylor-hood has a continuous pressure. auto is that on tetrahedra, and else "
          "discontinuous.",
          std::make_shared<Patterns::Selection>("auto|discontinuous|taylor-hood")},
         {"Pressure degree", "auto",
          "By default one below the velocity's. Beside a discontinuous one, the velocity on "
          "triangles gets a bubble; 0 gives P2-P0.",
          std::make_shared<AutoOr>(Patterns::Integer(0, 15))},
         {"Stress", "auto",
          "gradient is nu grad u, and symmetric adds its transpose. auto is symmetric only if a "
          "slip boundary is curved.",
          std::make_shared<Patterns::Selection>("auto|gradient|symmetric")},
         {"Slip boundaries", "",
          "The boundaries, by number or name, with u.n = 0 and no tangential stress."}});
  }

  explicit Stokes(const Input<dim> &input)
      : LagrangePde<dim>(stable(input), dim, 2), WithMass<dim>(input.field(
                                                     "Density", FieldKind::nonnegative_scalar)),
        input(input), fluid{input.field("Viscosity", FieldKind::positive_scalar),
                            input.field("Right hand side", FieldKind::vector).as_load(),
                            this->capacity, input.boundaries("Natural boundaries"),
                            input.boundaries("Slip boundaries")},
        pressure_degree(to_number(input.text("Pressure degree")).value_or(this->degree - 1)),
        is_taylor_hood(input.text("Element") == "auto" ? this->simplex && dim == 3
                                                       : input.text("Element") == "taylor-hood") {
    if (pressure_degree >= this->degree)
      input.refuse("Pressure degree", concat("must be below the velocity's, ", this->degree,
                                             ", for stokes to be stable"));
    if (is_taylor_hood && pressure_degree == 0)
      input.refuse("Pressure degree", "must be at least 1 for Taylor-Hood's continuous pressure");
    for (const types::boundary_id id : fluid.slip_boundaries)
      if (this->essential_boundaries.erase(id) == 0)
        input.refuse("Slip boundaries", "has faces that are in Natural boundaries too");
    if (this->essential_boundaries.empty() && !this->boundary_values.is_zero())
      input.warn("Boundary values", "is not used, since no boundary is left to hold it");
  }

  std::unique_ptr<FiniteElement<dim>> element() const override {
    const auto beside = [&](const FiniteElement<dim> &pressure) {
      return std::make_unique<FESystem<dim>>(*this->scalar_element(), dim, pressure, 1);
    };
    if (is_taylor_hood)
      return this->simplex ? beside(FE_SimplexP<dim>(1)) : beside(FE_Q<dim>(pressure_degree));
    if (!this->simplex)
      return beside(FE_DGP<dim>(pressure_degree));
    if (pressure_degree == 0)
      return beside(FE_SimplexDGP<dim>(0));
    return std::make_unique<FESystem<dim>>(FE_SimplexP_Bubbles<dim>(2), dim,
                                           SimplexElement<dim>(SimplexFamily::pressure, 1), 1);
  }

  void prepare(const DoFHandler<dim> &dof_handler) override {
    walls.emplace(dof_handler, fluid.slip_boundaries, input);
    // On a curved wall, only the symmetric form leaves no tangential stress.
    fluid.is_symmetric =
        input.text("Stress") == "auto" ? walls->are_curved : input.text("Stress") == "symmetric";
    if (input.text("Stress") == "auto" && fluid.is_symmetric &&
        !(fluid.natural_boundaries.empty() && to_number(input.text("Viscosity"))))
      input.warn("Stress", "is taken as symmetric for a curved slip wall, which also changes the "
                           "natural boundaries and the effect of a varying viscosity");
    if (is_taylor_hood && dim == 3 && !this->simplex && has_narrow_duct(dof_handler))
      input.warn("Element",
                 "taylor-hood may leave the pressure undetermined in a duct of one cell, "
                 "which this mesh has; refine it, or use discontinuous");
    hydrostatics = Hydrostatics<dim>(dof_handler, fluid, input);
  }

  void constrain(const DoFHandler<dim> &dof_handler,
                 AffineConstraints<double> &constraints) override {
    LagrangePde<dim>::constrain(dof_handler, constraints);
    walls->constrain(constraints);
  }

  /// Interpolation unbalances even balanced boundary values, so `solve()` checks the given ones.
  void configure(Options &options) const override {
    if (has_inflow())
      options.imbalance_tolerance = HUGE_VAL;
  }

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    add_stokes_terms(fluid, hydrostatics.force, values, matrix, load);
  }

  EquationTerms<dim> terms() const override {
    EquationTerms<dim> all = {fluid.viscosity};
    all.has_pressure = true;
    all.is_symmetric = fluid.is_symmetric;
    return all;
  }

  BoundarySet loaded_boundaries() const override {
    return hydrostatics.is_zero() ? BoundarySet() : fluid.natural_boundaries;
  }

  void assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) override {
    for (const unsigned int q : face.quadrature_point_indices())
      for (const unsigned int i : face.dof_indices())
        load(i) += hydrostatics.pressure(face.quadrature_point(q)) * face.JxW(q) *
                   (face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q));
  }

  void solve(SolveContext<dim> &context) override {
    for (unsigned int c = 0; c < dim && has_inflow(); ++c)
      if (context.solver.n_floating_pieces(c) > 0)
        input.refuse("Boundary values", "do not reach " + context.describe_piece(c, 0) +
                                            ", so the solution is not unique");
    check_balance(context);
    std::exception_ptr failure;
    try {
      context.solve();
    } catch (const SolverControl::NoConvergence &) {
      failure = std::current_exception();
    }
    hydrostatics.restore(fluid, context);
    context.remove_mean_pressure();
    measure_forces(fluid, context);
    if (failure)
      std::rethrow_exception(failure);
  }

private:
  const Input<dim> input;
  Fluid<dim> fluid;
  const unsigned int pressure_degree;
  const bool is_taylor_hood;
  // Of the present mesh.
  std::optional<SlipWalls<dim>> walls;
  Hydrostatics<dim> hydrostatics;

  static const Input<dim> &stable(const Input<dim> &input) {
    if (input.is_simplex() && dim == 3 && input.text("Element") == "discontinuous")
      input.refuse("Element", "P2 with a discontinuous pressure is not stable on tetrahedra; use "
                              "taylor-hood, or hypercube cells");
    if (to_number(input.text("Degree")).value_or(2) < 2)
      input.refuse("Degree", "a velocity below degree 2 is not stable for stokes");
    return input;
  }

  /// Whether a hexahedron has four walls around an axis. Its velocity then does not feel a pressure
  /// like a chessboard across that axis.
  bool has_narrow_duct(const DoFHandler<dim> &dof_handler) const {
    bool found = false;
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      const auto is_wall = [&](const unsigned int f) {
        return cell->at_boundary(f) &&
               this->essential_boundaries.count(cell->face(f)->boundary_id()) > 0;
      };
      unsigned int closed_axes = 0;
      for (unsigned int d = 0; d < dim && cell->is_locally_owned(); ++d)
        closed_axes += is_wall(2 * d) && is_wall(2 * d + 1);
      found |= closed_axes >= 2;
    }
    return mpi::max(int(found), comm_of(dof_handler)) > 0;
  }

  bool has_inflow() const {
    return !this->boundary_values.is_zero() && !this->essential_boundaries.empty();
  }

  /// What flows into a closed piece must flow out. The solver removes evenly what is left.
  void check_balance(const SolveContext<dim> &context) const {
    const unsigned int n = context.solver.n_floating_pieces(dim);
    if (n == 0 || !has_inflow())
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
              cell->face(f)->boundary_id() == joined_boundary_id ||
              !context.solver.floating_piece(cell, dim))
            continue;
          const unsigned int piece = *context.solver.floating_piece(cell, dim);
          face.reinit(cell, f);
          cell->get_dof_indices(dofs);
          const std::vector<Tensor<1, dim>> g =
              fluid.slip_boundaries.count(cell->face(f)->boundary_id()) > 0
                  ? std::vector<Tensor<1, dim>>(face.n_quadrature_points)
                  : velocity.vectors(face);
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
