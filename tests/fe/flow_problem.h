#pragma once

#include "cell_problem.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_constraints.h>

namespace robindd::test {
/// `open` has a natural outlet, and values on all other sides. `slip` turns the box, and has two
/// slip walls and the outlet. `periodic` is so in x, with one slip wall, and `closed` has values
/// all round. `curved` is a shell whose outside slips.
enum class Walls { open, slip, periodic, closed, curved };

/// Of -div(2 nu eps(u)) + wind . grad u + reaction u + grad p = f and div u = 0, or of the first
/// alone for an element without a pressure.
struct Physics {
  /// The factors of fields that vary.
  double wind = 0, reaction = 0;
  /// Adds u . grad wind, as a Newton step does.
  bool is_newton = false;
  /// That of the pressure's rows; -1 makes them symmetric.
  double sign = -1;
  /// The viscosity's jump, times a smooth variation.
  double contrast = 30;
};

/// With hanging nodes. Boundary 0 has values, 1 is natural, and 2 slips.
template <int dim>
const Triangulation<dim> &make_walls(Triangulation<dim> &triangulation, const Walls walls,
                                     const unsigned int n = dim == 2 ? 8 : 3) {
  if (walls == Walls::curved)
    GridGenerator::hyper_shell(triangulation, {}, 0.5, 1, dim == 2 ? 12 : 6, true);
  else
    GridGenerator::subdivided_hyper_cube(triangulation, n, 0, 1, true);
  if (walls == Walls::periodic) {
    std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
    GridTools::collect_periodic_faces(triangulation, 0, 1, 0, pairs);
    triangulation.add_periodicity(pairs);
  }
  const std::vector<std::array<types::boundary_id, 6>> ids = {
      {0, 1, 0, 0, 0, 0}, {0, 1, 0, 2, 2, 0}, {3, 4, 0, 2, 0, 0}, {}, {0, 2}};
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary())
      face->set_boundary_id(ids[int(walls)][face->boundary_id()]);
  if (walls == Walls::slip)
    GridTools::transform(
        [](Point<dim> x) {
          std::tie(x[0], x[1]) = std::pair(0.8 * x[0] - 0.6 * x[1], 0.6 * x[0] + 0.8 * x[1]);
          x[dim - 1] += 0.2 * x[0];
          return x;
        },
        triangulation);
  if (walls == Walls::curved)
    triangulation.refine_global(dim == 2 ? 2 : 1);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (const Point<dim> x = cell->center(); cell->is_locally_owned() &&
                                             std::abs(x[0] - 0.5) < 0.15 && x[1] > 0.45 &&
                                             (walls != Walls::periodic || dim == 2 || x[2] < 0.7))
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  return triangulation;
}

/// A flow with coefficients that vary, as a user of deal.II would constrain and assemble it.
template <int dim>
class FlowProblem : public CellProblem<dim> {
public:
  using Base = CellProblem<dim>;
  using Base::cells, Base::comm, Base::constraints, Base::dof_handler, Base::owned;

  /// The elements take turns in bands of y.
  FlowProblem(const Triangulation<dim> &triangulation, const hp::FECollection<dim> &elements,
              const Physics &physics = {})
      : Base(triangulation, elements,
             [&](const Point<dim> &x) { return int(2.9 * std::abs(x[1])) % elements.size(); }) {
    set_speed(1);
    set_physics(physics);
  }

  /// The boundary values have no divergence.
  void set_speed(const double speed) {
    const unsigned int n_components = dof_handler.get_fe().n_components();
    const ComponentMask velocity =
        dof_handler.get_fe_collection().component_mask(FEValuesExtractors::Vector(0));
    const hp::MappingCollection<dim> mapping(linear_mapping(dof_handler.get_fe()));
    const std::vector<types::boundary_id> ids = dof_handler.get_triangulation().get_boundary_ids();
    this->constrain([](const Point<dim> &) { return false; }, 0);
    const bool is_periodic = std::count(ids.begin(), ids.end(), 3) > 0;
    if (is_periodic)
      DoFTools::make_periodicity_constraints(dof_handler, 3, 4, 0, constraints);
    std::vector<std::function<double(const Point<dim> &)>> values(
        n_components, [](const Point<dim> &) { return 0.; });
    values[0] = [&](const Point<dim> &x) { return speed * (0.3 + x[1]); };
    values[1] = [&](const Point<dim> &x) { return is_periodic ? 0 : -0.5 * speed * x[0]; };
    VectorTools::interpolate_boundary_values(
        mapping, dof_handler, 0, FunctionFromFunctionObjects<dim>(values), constraints, velocity);
    if (std::count(ids.begin(), ids.end(), 2) > 0)
      VectorTools::compute_no_normal_flux_constraints(dof_handler, 0, {2}, constraints);
    constraints.close();
  }

  void set_physics(const Physics &physics) {
    this->assemble([&](const FEValues<dim> &values, typename Base::CellSystem &system) {
      for (const unsigned int q : values.quadrature_point_indices())
        add_point(physics, values, q, system);
    });
  }

  /// The worse of the relative errors of the velocity and of the pressure. If the solver says that
  /// the pressure's constant is free, that does not count.
  double error_of(const DistributedVector &x, const Solver<dim> &solver) const {
    IndexSet velocities(x.size()), pressures(x.size()), constant(x.size());
    for (const auto &system : cells) {
      const FiniteElement<dim> &fe = system.cell->get_fe();
      const std::vector<types::global_dof_index> dofs = this->dofs_of(system.cell);
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (const auto [c, k] = fe.system_to_component_index(i); owned.is_element(dofs[i])) {
          (c < dim ? velocities : pressures).add_index(dofs[i]);
          if (c == dim && (k == 0 || fe.base_element(1).has_support_points()))
            constant.add_index(dofs[i]);
        }
    }
    if (dof_handler.get_fe().n_components() == dim)
      return this->relative_error(x, this->umfpack_solution());

    std::optional<types::global_dof_index> pinned;
    for (const types::global_dof_index i : constant)
      pinned = constraints.is_constrained(i) ? pinned : i;
    pinned = Utilities::MPI::max(pinned.value_or(0), comm);
    const bool floats = solver.n_floating_pieces(dim) > 0;
    Vector<double> expected = this->umfpack_solution(floats ? pinned : std::nullopt);
    const double shift = floats ? this->gather(x)(*pinned) - expected(*pinned) : 0;
    for (const types::global_dof_index i : constant)
      expected(i) += shift;
    return std::max(this->relative_error(x, expected, &velocities),
                    this->relative_error(x, expected, &pressures));
  }

private:
  static void add_point(const Physics &physics, const FEValues<dim> &values, const unsigned int q,
                        typename Base::CellSystem &system) {
    const Point<dim> &x = values.quadrature_point(q);
    const double weight = values.JxW(q), reaction = physics.reaction * (1 + x[0] * x[0]),
                 nu = std::exp(x[0] - x[1]) *
                      (std::abs(system.cell->center()[1] - 0.6) < 0.15 ? physics.contrast : 1);
    const double wind[2] = {physics.wind * (0.5 + x[1]), -physics.wind * x[0]};
    const unsigned int n = values.dofs_per_cell;
    std::vector<unsigned int> components(n);
    std::vector<std::array<double, 1 + dim>> shapes(n);
    for (unsigned int i = 0; i < n; ++i) {
      components[i] = values.get_fe().system_to_component_index(i).first;
      shapes[i][dim] = values.shape_value(i, q);
      std::copy_n(&values.shape_grad(i, q)[0], dim, shapes[i].begin());
    }
    for (unsigned int i = 0; i < n; ++i) {
      const unsigned int c = components[i];
      const double *v = shapes[i].data();
      double *row = &system.matrix(i, 0);
      system.load(i) += c < dim ? 10 * std::cos(3 * x[(c + 1) % dim] + c) * v[dim] * weight : 0;
      for (unsigned int j = 0; j < n; ++j) {
        const unsigned int d = components[j];
        const double *u = shapes[j].data();
        double entry = 0;
        if (c < dim && d < dim)
          entry = nu * v[d] * u[c];
        else if (c != d)
          entry = c < dim ? -v[c] * u[dim] : physics.sign * v[dim] * u[d];
        for (unsigned int k = 0; c == d && c < dim && k < dim; ++k)
          entry += nu * v[k] * u[k] + v[dim] * (k < 2 ? wind[k] * u[k] : 0);
        if (c == d && c < dim)
          entry += reaction * v[dim] * u[dim];
        if (physics.is_newton && c + d == 1)
          entry += (c == 0 ? 1 : -0.5) * physics.wind * v[dim] * u[dim];
        row[j] += entry * weight;
      }
    }
  }
};
} // namespace robindd::test
