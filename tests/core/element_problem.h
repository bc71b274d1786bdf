#pragma once

#include "random_matrix.h"

#include <robindd/element_solver.h>

#include <Eigen/SparseCholesky>

#include <map>

namespace robindd::internal::test {
/// Elements on a grid of squares or cubes, of which each rank hands over a part. The reference is
/// Eigen's solve of the whole.
struct ElementProblem {
  using Index = ElementSolver::Index;
  struct Element {
    std::vector<Index> indices;
    MatrixXd matrix;
    ElementSolver::Details details;
  };
  struct Constraint {
    double value;
    std::vector<std::pair<Index, double>> combination = {};
  };

  Index n_unknowns = 0;
  std::vector<Element> elements;
  std::map<Index, Constraint> constraints;
  VectorXd load;
  /// Added to every index that the solver gets.
  Index shift = 0;

  static unsigned int rank() {
    int number = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &number);
    return number;
  }
  static unsigned int n_ranks() {
    int number = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &number);
    return number;
  }
  /// This rank's part of n things.
  static ElementSolver::Range part_of(const Index n) {
    return {n * rank() / n_ranks(), n * (rank() + 1) / n_ranks()};
  }

  /// Diffusion on n^dim cells with a random coefficient and load. Nothing holds the constant.
  static ElementProblem diffusion(const unsigned int dim, const Index n) {
    std::mt19937 random(3);
    ElementProblem problem;
    problem.n_unknowns = std::pow(n + 1, dim);
    problem.load = random_matrix(problem.n_unknowns, 1, random);
    const unsigned int size = 1 << dim;
    for (Index c = 0; c < std::pow(n, dim); ++c) {
      const Index i = c % n, j = c / n % n, k = c / n / n;
      Element &element = problem.elements.emplace_back();
      for (Index v = 0; v < size; ++v)
        element.indices.push_back(((k + v / 4) * (n + 1) + j + v / 2 % 2) * (n + 1) + i + v % 2);
      element.matrix = std::pow(10., random() % 3) *
                       (size * MatrixXd::Identity(size, size) - MatrixXd::Ones(size, size));
      element.details.center = {1. * i, 1. * j, 1. * k};
    }
    return problem;
  }

  /// The same with given values on the side x = 0.
  static ElementProblem held_diffusion(const unsigned int dim, const Index n) {
    ElementProblem problem = diffusion(dim, n);
    for (Index node = 0; node < problem.n_unknowns; node += n + 1)
      problem.constraints[node] = {std::cos(node)};
    return problem;
  }

  ElementSolver make_solver(const Options &options) const {
    const auto [begin, end] = part_of(n_unknowns);
    return {{shift + begin, shift + end}, options, MPI_COMM_WORLD};
  }

  void hand_to(ElementSolver &solver) const {
    for (auto [index, constraint] : constraints) {
      for (auto &entry : constraint.combination)
        entry.first += shift;
      solver.constrain(shift + index, constraint.value, constraint.combination);
    }
    for (auto [e, end] = part_of(elements.size()); e < end; ++e) {
      auto [indices, matrix, details] = elements[e];
      for (Index &index : indices)
        index += shift;
      matrix.transposeInPlace();
      solver.add_element(indices, {matrix.data(), matrix.data() + matrix.size()}, details);
    }
  }

  /// Solves, and gathers the whole solution.
  VectorXd solve_with(const ElementSolver &solver) const {
    const Index begin = solver.owned().begin - shift, end = solver.owned().end - shift;
    std::vector<double> x;
    solver.solve(x, {load.begin() + begin, load.begin() + end});
    VectorXd whole = VectorXd::Zero(n_unknowns);
    std::copy(x.begin(), x.end(), whole.begin() + begin);
    MPI_Allreduce(MPI_IN_PLACE, whole.data(), n_unknowns, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return whole;
  }

  Eigen::SparseMatrix<double> assembled() const {
    std::vector<Eigen::Triplet<double>> entries;
    for (const auto &[indices, matrix, details] : elements)
      for (unsigned int i = 0; i < indices.size(); ++i)
        for (unsigned int j = 0; j < indices.size(); ++j)
          entries.emplace_back(indices[i], indices[j], matrix(i, j));
    Eigen::SparseMatrix<double> a(n_unknowns, n_unknowns);
    a.setFromTriplets(entries.begin(), entries.end());
    return a;
  }

  /// With x = P y + g, solves P^T A P y = P^T (load - A g).
  VectorXd expected() const {
    Eigen::SparseMatrix<double> p(n_unknowns, n_unknowns), held(n_unknowns, n_unknowns);
    VectorXd g = VectorXd::Zero(n_unknowns);
    for (Index i = 0; i < n_unknowns; ++i)
      if (const auto found = constraints.find(i); found == constraints.end())
        p.coeffRef(i, i) = 1;
      else {
        held.coeffRef(i, i) = 1;
        g[i] = found->second.value;
        for (const auto &[j, weight] : found->second.combination)
          p.coeffRef(i, j) = weight;
      }
    const Eigen::SparseMatrix<double> a = assembled(), transposed = p.transpose();
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(transposed * a * p + held);
    return p * factors.solve(VectorXd(transposed * (load - a * g))) + g;
  }
};
} // namespace robindd::internal::test
