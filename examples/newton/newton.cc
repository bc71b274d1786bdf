// Newton's method for the steady Navier-Stokes equations, in the manner of deal.II's step-57, on
// Kovasznay's flow behind a grid. One solver takes the Jacobians, which are not symmetric, and each
// solve starts from the last iterate. It fails unless the result is near the exact flow.

#include <robindd/solver.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <iostream>

namespace {
using namespace dealii;
using numbers::PI;

constexpr double reynolds = 40;
const FEValuesExtractors::Vector velocity(0);

class Kovasznay : public Function<2> {
public:
  Kovasznay() : Function<2>(3) {}

  double value(const Point<2> &x, const unsigned int component) const override {
    const double rate = reynolds / 2 - std::hypot(reynolds / 2, 2 * PI),
                 decay = std::exp(rate * x[0]), angle = 2 * PI * x[1];
    return std::array{1 - decay * std::cos(angle), rate / (2 * PI) * decay * std::sin(angle),
                      (1 - decay * decay) / 2}[component];
  }
};

/// The equations, linearized about `last`, for the new iterate itself and not for its change. So
/// the constraints stay the same, and the tolerance is relative to the flow.
void integrate(const FEValues<2> &values, const Vector<double> &last, FullMatrix<double> &matrix,
               Vector<double> &load) {
  const auto &u = values[velocity];
  const auto &p = values[FEValuesExtractors::Scalar(2)];
  std::vector<Tensor<1, 2>> wind(values.n_quadrature_points);
  std::vector<Tensor<2, 2>> shear(wind.size());
  u.get_function_values(last, wind);
  u.get_function_gradients(last, shear);
  matrix = 0;
  load = 0;
  for (const unsigned int q : values.quadrature_point_indices())
    for (const unsigned int j : values.dof_indices()) {
      const Tensor<1, 2> inertia = u.gradient(j, q) * wind[q] + shear[q] * u.value(j, q);
      for (const unsigned int i : values.dof_indices())
        matrix(i, j) += (scalar_product(u.gradient(i, q), u.gradient(j, q)) / reynolds +
                         u.value(i, q) * inertia - u.divergence(i, q) * p.value(j, q) -
                         p.value(i, q) * u.divergence(j, q)) *
                        values.JxW(q);
      load(j) += u.value(j, q) * (shear[q] * wind[q]) * values.JxW(q);
    }
}

/// Returns whether it has converged.
bool run_newton(const DoFHandler<2> &dof_handler, const AffineConstraints<double> &constraints,
                Vector<double> &solution) {
  SolverControl control(500, 1e-8);
  robindd::Solver<2>::AdditionalData data;
  data.use_initial_guess = true;
  robindd::Solver<2> solver(dof_handler, constraints, control, data);

  FEValues<2> values(dof_handler.get_fe(), QGauss<2>(3),
                     update_values | update_gradients | update_JxW_values);
  FullMatrix<double> matrix(values.dofs_per_cell);
  Vector<double> load(values.dofs_per_cell);
  for (unsigned int iteration = 1; iteration <= 10; ++iteration) {
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      values.reinit(cell);
      integrate(values, solution, matrix, load);
      solver.add_cell(cell, matrix, load);
    }
    solver.setup();
    Vector<double> change = solution;
    solver.solve(solution);
    change -= solution;
    std::cout << "iteration " << iteration << ": " << control.last_step() << " steps, change "
              << change.linfty_norm() << std::endl;
    if (change.linfty_norm() < 1e-6)
      return true;
  }
  return false;
}
} // namespace

int main() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_rectangle(triangulation, {48, 32}, {-0.5, 0}, {1, 1});
  const FESystem<2> fe(FE_Q<2>(2), 2, FE_Q<2>(1), 1);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);
  AffineConstraints<double> constraints;
  VectorTools::interpolate_boundary_values(dof_handler, 0, Kovasznay(), constraints,
                                           fe.component_mask(velocity));
  constraints.close();

  Vector<double> solution(dof_handler.n_dofs());
  const bool has_converged = run_newton(dof_handler, constraints, solution);

  const ComponentSelectFunction<2> velocities({0, 2}, 3);
  Vector<float> errors(triangulation.n_active_cells());
  VectorTools::integrate_difference(dof_handler, solution, Kovasznay(), errors, QGauss<2>(4),
                                    VectorTools::L2_norm, &velocities);
  std::cout << "error of the velocity " << errors.l2_norm() << std::endl;
  return has_converged && errors.l2_norm() < 1e-4 ? 0 : 1;
}
