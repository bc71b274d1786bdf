// Matrices without a mass term, and complex ones, against dense algebra.
// First, because deal.II's Assert macro breaks it.
#include <gmock/gmock.h>

#include "cell_problem.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/lac/lapack_full_matrix.h>

namespace robindd::test {
namespace {
/// Air, with iron and a conductor in parts, on a mesh with hanging nodes and boundary values.
struct Magnet {
  parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
  const FE_Nedelec<2> fe{0};
  CellProblem<2> problem{refine_locally(triangulation), fe};
  SolverControl control{200, 1e-9, false, false};
  Solver<2>::AdditionalData data;

  Magnet() {
    problem.constrain([](const Point<2> &x) { return x[0] < 0.01; }, 1e-3);
    problem.constraints.close();
    data.n_subdomains = 6;
  }

  /// With these factors of the curls, of the conductor's mass, and of a mass everywhere.
  void assemble(const double stiffness, const double conductivity, const double mass,
                const double divergence = 0) {
    problem.assemble([&](const FEValues<2> &values, CellProblem<2>::CellSystem &system) {
      const auto &u = values[FEValuesExtractors::Vector(0)];
      const Point<2> center = system.cell->center();
      const double alpha = stiffness * (center[1] > 2. / 3 ? 1e-3 : 1),
                   beta = mass + (center[0] > 2. / 3 ? conductivity : 0);
      for (const unsigned int q : values.quadrature_point_indices()) {
        // The curl of x (1 - x) y (1 - y).
        const double x = values.quadrature_point(q)[0], y = values.quadrature_point(q)[1];
        const Tensor<1, 2> f(
            {x * (1 - x) * (1 - 2 * y) + divergence * x, (2 * x - 1) * y * (1 - y)});
        for (const unsigned int i : values.dof_indices()) {
          system.load(i) += f * u.value(i, q) * values.JxW(q);
          for (const unsigned int j : values.dof_indices())
            system.matrix(i, j) +=
                (alpha * curl(u, i, q) * curl(u, j, q) + beta * u.value(i, q) * u.value(j, q)) *
                values.JxW(q);
        }
      }
    });
  }

  static double curl(const FEValuesViews::Vector<2> &u, const unsigned int i,
                     const unsigned int q) {
    return u.gradient(i, q)[1][0] - u.gradient(i, q)[0][1];
  }

  /// The last matrix with the constraints applied, and its load.
  std::pair<FullMatrix<double>, Vector<double>> whole() const {
    SparsityPattern pattern;
    SparseMatrix<double> sparse;
    const Vector<double> load = problem.assemble_whole(pattern, sparse);
    FullMatrix<double> matrix;
    matrix.copy_from(sparse);
    return {matrix, load};
  }

  /// Over the owned unknowns that are not constrained.
  double error(const DistributedVector &x, const Vector<double> &expected) const {
    IndexSet free(x.size());
    for (const types::global_dof_index i : problem.owned)
      if (!problem.constraints.is_constrained(i))
        free.add_index(i);
    return problem.relative_error(x, expected, &free);
  }
};

TEST(MagneticsOnAnyRanks, WithoutAMassTermItIsTheLimitOfASmallOne) {
  Magnet magnet;
  // The error of a small mass term is linear in it.
  magnet.assemble(1, 0, 1e-6);
  Vector<double> limit = magnet.problem.umfpack_solution();
  magnet.assemble(1, 0, 2e-6);
  limit.sadd(2, -1, magnet.problem.umfpack_solution());

  magnet.assemble(1, 0, 0);
  Solver<2> solver(magnet.problem.dof_handler, magnet.problem.constraints, magnet.control,
                   magnet.data);
  EXPECT_LT(magnet.error(magnet.problem.solve_with(solver), limit), 1e-5);
  EXPECT_LT(solver.report().gradient, 1e-6);

  magnet.assemble(1, 0, 0, 1);
  EXPECT_THROW(magnet.problem.solve_with(solver), NoSolution);
}

TEST(MagneticsOnAnyRanks, AComplexMatrixAgreesWithItsRealForm) {
  Magnet magnet;
  magnet.assemble(0, 100, 0);
  const auto conductors = magnet.problem.cells;
  const auto [m, with_m] = magnet.whole();
  magnet.assemble(0, 0, 0);
  const Vector<double> plain = magnet.whole().second;
  magnet.assemble(1, 0, 0.1);
  const auto [a, with_a] = magnet.whole();

  const unsigned int n = a.m();
  LAPACKFullMatrix<double> both(2 * n, 2 * n);
  Vector<double> expected(2 * n);
  for (unsigned int i = 0; i < n; ++i) {
    for (unsigned int j = 0; j < n; ++j) {
      both(i, j) = both(n + i, n + j) = a(i, j);
      both(i, n + j) = -(both(n + i, j) = m(i, j));
    }
    expected(i) = with_a(i);
    expected(n + i) = with_m(i) - plain(i);
  }
  both.compute_lu_factorization();
  both.solve(expected);

  Solver<2> solver(magnet.problem.dof_handler, magnet.problem.constraints, magnet.control,
                   magnet.data);
  for (std::size_t c = 0; c < conductors.size(); ++c) {
    const auto &[cell, matrix, load] = magnet.problem.cells[c];
    solver.add_complex_cell(cell, matrix, conductors[c].matrix, load);
  }
  solver.setup();
  DistributedVector real(magnet.problem.owned, magnet.problem.comm), imaginary(real);
  EXPECT_THROW(solver.solve(real), InputError);
  solver.solve_complex(real, imaginary);
  EXPECT_LT(magnet.error(real, Vector<double>(expected.begin(), expected.begin() + n)), 1e-6);
  EXPECT_LT(magnet.error(imaginary, Vector<double>(expected.begin() + n, expected.end())), 1e-6);
  EXPECT_LE(magnet.control.last_step(), 35U);
}
} // namespace
} // namespace robindd::test
