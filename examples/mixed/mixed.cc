// Mixed Poisson with the elements of deal.II's step-20, solved three ways and timed: by robindd, by
// that tutorial's method on the Schur complement, and by UMFPACK. It fails unless they agree.
//
//     mixed [REFINEMENTS [DEGREE]]

#include <robindd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/timer.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_direct.h>

#include <iomanip>
#include <iostream>

namespace {
using namespace dealii;
using Blocks = BlockVector<double>;
constexpr double tolerance = 1e-8;

struct CellSystem {
  DoFHandler<2>::active_cell_iterator cell;
  FullMatrix<double> matrix;
  Vector<double> load;
};

/// u + grad p = 0 and div u = exp(x + 2 y), with p = 0 on the boundary.
std::vector<CellSystem> integrate(const DoFHandler<2> &dof_handler) {
  FEValues<2> values(dof_handler.get_fe(), QGauss<2>(dof_handler.get_fe().degree + 1),
                     update_values | update_gradients | update_quadrature_points |
                         update_JxW_values);
  const auto &u = values[FEValuesExtractors::Vector(0)];
  const auto &p = values[FEValuesExtractors::Scalar(2)];
  std::vector<CellSystem> systems;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    values.reinit(cell);
    FullMatrix<double> matrix(values.dofs_per_cell);
    Vector<double> load(values.dofs_per_cell);
    for (const unsigned int q : values.quadrature_point_indices()) {
      const double source = std::exp(values.quadrature_point(q) * Point<2>(1, 2));
      for (const unsigned int i : values.dof_indices()) {
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += (u.value(i, q) * u.value(j, q) - u.divergence(i, q) * p.value(j, q) -
                           p.value(i, q) * u.divergence(j, q)) *
                          values.JxW(q);
        load(i) -= source * p.value(i, q) * values.JxW(q);
      }
    }
    systems.push_back({cell, matrix, load});
  }
  return systems;
}

/// What the other two solvers need, and robindd does not.
struct Assembled {
  BlockSparsityPattern pattern;
  BlockSparseMatrix<double> matrix;
  Blocks load;

  Assembled(const DoFHandler<2> &dof_handler, const std::vector<CellSystem> &systems) {
    const auto sizes = DoFTools::count_dofs_per_fe_block(dof_handler);
    BlockDynamicSparsityPattern entries(sizes, sizes);
    DoFTools::make_sparsity_pattern(dof_handler, entries);
    pattern.copy_from(entries);
    matrix.reinit(pattern);
    load.reinit(sizes);
    std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell());
    for (const CellSystem &system : systems) {
      system.cell->get_dof_indices(dofs);
      matrix.add(dofs, system.matrix);
      load.add(dofs, system.load);
    }
  }
};

/// A linear map, as SolverCG takes it.
struct Map {
  std::function<void(Vector<double> &, const Vector<double> &)> vmult;
};

template <typename Matrix, typename Preconditioner>
Map inverse(const Matrix &matrix, const Preconditioner &preconditioner, SolverControl &control) {
  return {[&](Vector<double> &x, const Vector<double> &b) {
    SolverCG<Vector<double>>(control).solve(matrix, x = 0, b, preconditioner);
  }};
}

/// CG on B inverse(M) B^T, preconditioned by 30 steps of CG on the same with M's diagonal.
void solve_by_schur_complement(const Assembled &system, Blocks &solution) {
  Vector<double> force(solution.block(0)), flux(force);
  const auto complement = [&](const auto &inverse_mass) {
    return Map{[&](Vector<double> &divergence, const Vector<double> &pressure) {
      system.matrix.block(0, 1).vmult(force, pressure);
      inverse_mass.vmult(flux, force);
      system.matrix.block(1, 0).vmult(divergence, flux);
    }};
  };
  ReductionControl inner(2000, 0, tolerance / 100), outer(2000, 0, tolerance);
  IterationNumberControl thirty_steps(30, 0);
  PreconditionJacobi<SparseMatrix<double>> diagonal;
  diagonal.initialize(system.matrix.block(0, 0));
  const PreconditionIdentity identity;
  const Map inverse_mass = inverse(system.matrix.block(0, 0), diagonal, inner);
  const Map exact = complement(inverse_mass), rough = complement(diagonal);
  const Map preconditioner = inverse(rough, identity, thirty_steps);

  inverse(exact, preconditioner, outer).vmult(solution.block(1), system.load.block(1));
  system.matrix.block(0, 1).vmult(force, solution.block(1));
  inverse_mass.vmult(solution.block(0), force);
  solution.block(1) *= -1;
}

/// Prints the processor time.
void measure(const std::string &name, const std::function<void()> &work) {
  const Timer timer;
  work();
  std::cout << std::left << std::setw(32) << name << timer.cpu_time() << " s" << std::endl;
}

double relative_distance(Blocks x, const Blocks &reference) {
  x -= reference;
  return std::max(x.block(0).l2_norm() / reference.block(0).l2_norm(),
                  x.block(1).l2_norm() / reference.block(1).l2_norm());
}
} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const unsigned int degree = argc > 2 ? std::stoi(argv[2]) : 0;
  Triangulation<2> mesh;
  GridGenerator::hyper_cube(mesh, -1, 1);
  mesh.refine_global(argc > 1 ? std::stoi(argv[1]) : 6);
  const FESystem<2> fe(FE_RaviartThomas<2>(degree), 1, FE_DGQ<2>(degree), 1);
  DoFHandler<2> dof_handler(mesh);
  dof_handler.distribute_dofs(fe);
  DoFRenumbering::component_wise(dof_handler);
  const std::vector<CellSystem> systems = integrate(dof_handler);
  Blocks by_robindd(DoFTools::count_dofs_per_fe_block(dof_handler)), by_schur(by_robindd);
  std::cout << std::setprecision(3) << dof_handler.n_dofs() << " unknowns\n";

  AffineConstraints<double> constraints;
  constraints.close();
  SolverControl control(100, tolerance);
  robindd::Solver<2> solver(dof_handler, constraints, control);
  for (const std::string round : {"robindd, first ", "robindd, further "}) {
    measure(round + "add_cell", [&] {
      for (const auto &[cell, matrix, load] : systems)
        solver.add_cell(cell, matrix, load);
    });
    measure(round + "setup", [&] { solver.setup(); });
    measure(round + "solve", [&] { solver.solve(by_robindd); });
  }

  std::optional<Assembled> system;
  measure("sparse matrix", [&] { system.emplace(dof_handler, systems); });
  measure("Schur complement", [&] { solve_by_schur_complement(*system, by_schur); });
  Blocks direct = system->load;
  measure("UMFPACK", [&] { SparseDirectUMFPACK().solve(system->matrix, direct); });

  const double ours = relative_distance(by_robindd, direct),
               theirs = relative_distance(by_schur, direct);
  std::cout << "Off UMFPACK's solution: robindd " << ours << " after " << control.last_step()
            << " steps, Schur complement " << theirs << '\n';
  return ours < 1e-6 && theirs < 1e-6 ? 0 : 1;
}
