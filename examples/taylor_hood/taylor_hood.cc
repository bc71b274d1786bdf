// Stokes with Taylor-Hood elements, in the manner of deal.II's step-22 and step-55, but without
// their block preconditioners: one convection cell between free-slip walls, in a fluid whose
// viscosity varies a thousandfold. It fails unless the error falls as it should.

#include <robindd/solver.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/vector_tools_constraints.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <iostream>

namespace {
using namespace dealii;
using Solution = LinearAlgebra::distributed::Vector<double>;
using numbers::PI;

constexpr double growth = 7;

double viscosity(const Point<2> &x) {
  return std::exp(growth * x[0]);
}

Tensor<1, 2> velocity(const Point<2> &x) {
  return Point<2>(std::sin(PI * x[0]) * std::cos(PI * x[1]),
                  -std::cos(PI * x[0]) * std::sin(PI * x[1]));
}

/// For that velocity and the pressure xy.
Tensor<1, 2> force(const Point<2> &x) {
  Tensor<1, 2> f = PI * velocity(x);
  f[0] -= growth * std::cos(PI * x[0]) * std::cos(PI * x[1]);
  return 2 * PI * viscosity(x) * f + Point<2>(x[1], x[0]);
}

void integrate(const FEValues<2> &values, FullMatrix<double> &matrix, Vector<double> &load) {
  const auto &u = values[FEValuesExtractors::Vector(0)];
  const auto &p = values[FEValuesExtractors::Scalar(2)];
  matrix = 0;
  load = 0;
  for (const unsigned int q : values.quadrature_point_indices()) {
    const double nu = viscosity(values.quadrature_point(q));
    const Tensor<1, 2> f = force(values.quadrature_point(q));
    for (const unsigned int i : values.dof_indices()) {
      for (const unsigned int j : values.dof_indices())
        matrix(i, j) += (2 * nu * (u.symmetric_gradient(i, q) * u.symmetric_gradient(j, q)) -
                         u.divergence(i, q) * p.value(j, q) - p.value(i, q) * u.divergence(j, q)) *
                        values.JxW(q);
      load(i) += f * u.value(i, q) * values.JxW(q);
    }
  }
}

/// Returns the number of steps. The pressure's constant is free, and needs no constraint.
unsigned int solve(const DoFHandler<2> &dof_handler, Solution &solution) {
  AffineConstraints<double> constraints;
  VectorTools::compute_no_normal_flux_constraints(dof_handler, 0, {0}, constraints);
  constraints.close();

  SolverControl control(120, 1e-8);
  robindd::Solver<2> solver(dof_handler, constraints, control);
  FEValues<2> values(dof_handler.get_fe(), QGauss<2>(3),
                     update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
  FullMatrix<double> matrix(values.dofs_per_cell);
  Vector<double> load(values.dofs_per_cell);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      integrate(values, matrix, load);
      solver.add_cell(cell, matrix, load);
    }
  solver.setup();
  solver.solve(solution);
  return control.last_step();
}

double velocity_error(const DoFHandler<2> &dof_handler, const Solution &solution) {
  const ComponentSelectFunction<2> velocities({0, 2}, 3);
  const FunctionFromFunctionObjects<2> exact({[](const Point<2> &x) { return velocity(x)[0]; },
                                              [](const Point<2> &x) { return velocity(x)[1]; },
                                              [](const Point<2> &x) { return x[0] * x[1]; }});
  Vector<float> errors(dof_handler.get_triangulation().n_active_cells());
  solution.update_ghost_values();
  VectorTools::integrate_difference(dof_handler, solution, exact, errors, QGauss<2>(4),
                                    VectorTools::L2_norm, &velocities);
  return VectorTools::compute_global_error(dof_handler.get_triangulation(), errors,
                                           VectorTools::L2_norm);
}
} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(3);
  const FESystem<2> fe(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
  DoFHandler<2> dof_handler(triangulation);

  double error = HUGE_VAL;
  for (unsigned int cycle = 0; cycle < 4; ++cycle) {
    triangulation.refine_global();
    dof_handler.distribute_dofs(fe);
    Solution solution(dof_handler.locally_owned_dofs(),
                      DoFTools::extract_locally_relevant_dofs(dof_handler), MPI_COMM_WORLD);
    const unsigned int steps = solve(dof_handler, solution);
    const double before = std::exchange(error, velocity_error(dof_handler, solution));
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << dof_handler.n_dofs() << " unknowns, " << steps << " steps, error " << error
                << std::endl;
    if (!(error < before / 7))
      return 1;
  }
}
