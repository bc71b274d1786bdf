// Singular and complex sums of edge elements, for a user who gives nothing but their matrices.
#include <robindd/element_solver.h>

#include <Eigen/Dense>
#include <gmock/gmock.h>

namespace robindd {
namespace {
using Complex = std::complex<double>;

/// The squares of a grid, with a circulation along each edge.
struct Squares {
  static constexpr unsigned int side = 9, n = 2 * side * (side + 1);
  Eigen::MatrixXd curls = Eigen::MatrixXd::Zero(side * side, n);
  Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Zero(n, n);
  ElementSolver solver{n};

  /// The first rows of squares have this imaginary mass, unless it is 0.
  explicit Squares(const double conductivity) {
    solver.set_space({SpaceKind::edge, 2, 2});
    solver.set_subdomains({{}, 4});
    const Eigen::Vector4d signs(1, -1, -1, 1);
    for (unsigned int cell = 0; cell < side * side; ++cell) {
      const unsigned int left = n / 2 + cell + cell / side;
      const std::vector<ElementSolver::Index> edges = {cell, cell + side, left, left + 1};
      const Eigen::Matrix4d real = (1 + cell % 5) * signs * signs.transpose(),
                            imaginary =
                                (cell < 3 * side ? conductivity : 0) * Eigen::Matrix4d::Identity();
      ElementSolver::Details details;
      details.imaginary.assign(imaginary.data(), imaginary.data() + (conductivity > 0 ? 16 : 0));
      solver.add_element(edges, {real.data(), real.data() + 16}, details);
      curls(cell, edges) = signs.transpose();
      matrix(edges, edges) += real + Complex(0, 1) * imaginary;
    }
    solver.setup();
  }
};

TEST(Shifted, ASingularSumGivesTheCurlsOfALoadThatBalances) {
  Squares grid(0);
  const Eigen::VectorXd wanted = Eigen::VectorXd::Random(grid.n),
                        load = grid.matrix.real() * wanted;
  std::vector<double> x;
  grid.solver.solve(x, {load.begin(), load.end()});
  EXPECT_LT((grid.curls * (Eigen::Map<Eigen::VectorXd>(x.data(), grid.n) - wanted)).norm(), 1e-6);
  EXPECT_THROW(grid.solver.solve(x, {wanted.begin(), wanted.end()}), NoSolution);
  std::vector<Complex> other;
  EXPECT_THROW(grid.solver.solve_complex(other, std::vector<Complex>(grid.n)), InputError);
}

TEST(Shifted, AComplexSumWithAirDoesToo) {
  for (const double conductivity : {1e-3, 1., 1e3}) {
    Squares grid(conductivity);
    const Eigen::VectorXcd wanted = Eigen::VectorXcd::Random(grid.n), load = grid.matrix * wanted;
    std::vector<Complex> x;
    grid.solver.solve_complex(x, {load.begin(), load.end()});
    const Eigen::VectorXcd error = Eigen::Map<Eigen::VectorXcd>(x.data(), grid.n) - wanted;
    EXPECT_LT(std::abs(error.dot(grid.matrix * error)), 1e-13 * std::abs(wanted.dot(load)));
  }
}
} // namespace
} // namespace robindd
