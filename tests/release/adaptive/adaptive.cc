// A deal.II program with its own assembly loop, which solves with robindd: -laplace(u) = f with a
// sharp peak and non-zero boundary values, on a p4est mesh that is refined adaptively.
// It fails unless the error falls as it should.

#include <robindd/solver.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/grid_refinement.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/error_estimator.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <iostream>

namespace {
using namespace dealii;
using Solution = LinearAlgebra::distributed::Vector<double>;

constexpr double sharpness = 400;
const Point<2> peak(0.3, 0.6);

double bump(const Point<2> &p) {
  return std::exp(-sharpness * p.distance_square(peak));
}
double exact_value(const Point<2> &p) {
  return bump(p) + p[0] * p[1] + 1;
}
double source(const Point<2> &p) {
  return 4 * sharpness * (1 - sharpness * p.distance_square(peak)) * bump(p);
}

/// Returns the number of steps.
unsigned int solve(const DoFHandler<2> &dof_handler, const AffineConstraints<double> &constraints,
                   Solution &solution) {
  SolverControl control(100, 1e-8);
  robindd::Solver<2> solver(dof_handler, constraints, control);

  FEValues<2> values(dof_handler.get_fe(), QGauss<2>(4),
                     update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    FullMatrix<double> matrix(values.dofs_per_cell);
    Vector<double> load(values.dofs_per_cell);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices()) {
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
        load(i) += source(values.quadrature_point(q)) * values.shape_value(i, q) * values.JxW(q);
      }
    solver.add_cell(cell, matrix, load);
  }

  solver.setup();
  solver.solve(solution);
  return control.last_step();
}
} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(mesh);
  mesh.refine_global(5);
  const FE_Q<2> fe(2);
  DoFHandler<2> dof_handler(mesh);
  const ScalarFunctionFromFunctionObject<2> exact(exact_value);

  std::vector<double> errors;
  for (unsigned int cycle = 0; cycle < 6; ++cycle) {
    dof_handler.distribute_dofs(fe);
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
    AffineConstraints<double> constraints(relevant);
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    VectorTools::interpolate_boundary_values(dof_handler, 0, exact, constraints);
    constraints.close();

    Solution solution(dof_handler.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
    const unsigned int steps = solve(dof_handler, constraints, solution);
    solution.update_ghost_values();

    Vector<float> by_cell(mesh.n_active_cells());
    VectorTools::integrate_difference(dof_handler, solution, exact, by_cell, QGauss<2>(5),
                                      VectorTools::L2_norm);
    errors.push_back(VectorTools::compute_global_error(mesh, by_cell, VectorTools::L2_norm));
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << dof_handler.n_dofs() << " unknowns, " << steps << " steps, L2 error "
                << errors.back() << '\n';

    KellyErrorEstimator<2>::estimate(dof_handler, QGauss<1>(3), {}, solution, by_cell);
    parallel::distributed::GridRefinement::refine_and_coarsen_fixed_number(mesh, by_cell, 0.2, 0);
    mesh.execute_coarsening_and_refinement();
  }
  return errors.back() < 1e-3 * errors.front() ? 0 : 1;
}
