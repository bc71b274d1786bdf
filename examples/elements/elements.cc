// -div grad u = -6 on the unit cube, with trilinear elements and without deal.II. The boundary has
// the values of u = x^2 + y^2 + z^2, which the nodes then have too.
//
//     mpirun -n 2 ./elements [cells along an edge]

#include <robindd/element_solver.h>

#include <cmath>
#include <iostream>

namespace {
using Index = robindd::ElementSolver::Index;

struct Grid {
  Index n;

  std::array<Index, 3> position(const Index node) const {
    return {node % (n + 1), node / (n + 1) % (n + 1), node / (n + 1) / (n + 1)};
  }
  bool is_on_boundary(const Index node) const {
    const auto [i, j, k] = position(node);
    return i % n == 0 || j % n == 0 || k % n == 0;
  }
  double exact(const Index node) const {
    const auto [i, j, k] = position(node);
    return 1. * (i * i + j * j + k * k) / (n * n);
  }
  std::vector<Index> nodes_of(const Index cell) const {
    const Index i = cell % n, j = cell / n % n, k = cell / n / n;
    std::vector<Index> nodes(8);
    for (Index v = 0; v < 8; ++v)
      nodes[v] = ((k + v / 4) * (n + 1) + j + v / 2 % 2) * (n + 1) + i + v % 2;
    return nodes;
  }
};

/// Its entries depend on the number of axes along which two corners differ.
std::vector<double> stiffness(const double h) {
  const double by_distance[] = {1. / 3, 0, -1. / 12, -1. / 12};
  std::vector<double> matrix(64);
  for (unsigned int i = 0; i < 8; ++i)
    for (unsigned int j = 0; j < 8; ++j)
      matrix[8 * i + j] = h * by_distance[(i ^ j) % 2 + (i ^ j) / 2 % 2 + (i ^ j) / 4];
  return matrix;
}

bool run(const Grid &grid, const MPI_Comm comm) {
  int rank = 0, n_ranks = 1;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &n_ranks);
  const Index n = grid.n, n_cells = n * n * n;
  const double h = 1. / n;

  robindd::Options options;
  options.tolerance = 1e-10;
  robindd::ElementSolver solver((n + 1) * (n + 1) * (n + 1), options, comm);
  solver.set_space({robindd::SpaceKind::nodal, 3});

  const std::vector<double> matrix = stiffness(h);
  robindd::ElementSolver::Details details;
  details.load.assign(8, -6 * h * h * h / 8);
  for (Index cell = n_cells * rank / n_ranks; cell < n_cells * (rank + 1) / n_ranks; ++cell) {
    const std::vector<Index> nodes = grid.nodes_of(cell);
    for (const Index node : nodes)
      if (grid.is_on_boundary(node))
        solver.constrain(node, grid.exact(node));
    const auto [i, j, k] = grid.position(nodes[0]);
    details.center = {(i + 0.5) * h, (j + 0.5) * h, (k + 0.5) * h};
    solver.add_element(nodes, matrix, details);
  }
  solver.setup();

  std::vector<double> u;
  const unsigned int steps = solver.solve(u);

  double error = 0;
  for (std::size_t i = 0; i < u.size(); ++i)
    error = std::max(error, std::abs(u[i] - grid.exact(solver.owned().begin + i)));
  MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, comm);
  if (rank == 0)
    std::cout << solver.statistics().subdomains << " subdomains, " << steps
              << " steps, largest error " << error << std::endl;
  return error < 1e-8;
}
} // namespace

int main(int argc, char **argv) {
  // The solver's threads make no calls to MPI.
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
  const bool is_right = run({argc > 1 ? std::stoul(argv[1]) : 32}, MPI_COMM_WORLD);
  MPI_Finalize();
  return is_right ? 0 : 1;
}
