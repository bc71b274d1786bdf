#include "grid_system.h"

#include "condensation/condensation.h"
#include "levels/linear_solver.h"

#include <robindd/exceptions.h>

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// The Schur complements of all subdomains, and what recovers their interiors.
struct Condensed {
  std::vector<std::vector<double>> schur;
  const BatchPlan plan;
  const std::unique_ptr<Condensation> interiors;

  Condensed(const GridSystem &grid, const SubdomainDoFMap &map, const bool dense,
            const Precision precision = Precision::full)
      : plan(grid.pattern, map),
        interiors(dense ? make_dense_condensation(map, plan) : make_sparse_condensation(map)) {
    for (const Subdomain &subdomain : map.subdomains)
      schur.emplace_back(packed_size(subdomain.boundary.size()), NAN);
    interiors->factorize(grid.values(), precision,
                         {[&](const unsigned int s) { return schur[s].data(); }});
  }

  MatrixXd matrix(const unsigned int s, const unsigned int n) const {
    return unpacked(schur[s].data(), n);
  }
};

MatrixXd part(const MatrixXd &a, const std::vector<unsigned int> &rows,
              const std::vector<unsigned int> &columns) {
  return a(rows, columns);
}

class Condensing : public testing::TestWithParam<std::tuple<Picture, Unknowns, bool>> {
protected:
  const GridSystem grid{std::get<0>(GetParam()), std::get<1>(GetParam())};
  const SubdomainDoFMap map{grid.pattern, grid.labels};
  const Condensed condensed{grid, map, std::get<2>(GetParam())};
};

TEST_P(Condensing, GivesTheSchurComplements) {
  for (unsigned int s = 0; s < map.subdomains.size(); ++s) {
    const Subdomain &subdomain = map.subdomains[s];
    const MatrixXd a = grid.assemble(
        [&](const unsigned int e) { return grid.labels[e] == grid.labels[subdomain.elements[0]]; });
    const std::vector<unsigned int> &kept = subdomain.boundary_dofs;
    std::vector<unsigned int> inner;
    for (const unsigned int dof : subdomain.dofs)
      if (std::count(kept.begin(), kept.end(), dof) == 0)
        inner.push_back(dof);
    const MatrixXd solved = solve_definite(part(a, inner, inner), part(a, inner, kept));
    EXPECT_LT(distance(condensed.matrix(s, kept.size()),
                       part(a, kept, kept) - part(a, kept, inner) * solved),
              1e-13)
        << "subdomain " << s;
  }
}

TEST_P(Condensing, CondensesTheLoadAndRecoversTheInteriors) {
  std::mt19937 random(2);
  const VectorXd exact = random_matrix(grid.pattern.n_local_dofs(), 1, random);
  const VectorXd load = grid.assemble() * exact;
  VectorXd x = VectorXd::Zero(exact.size()), boundary(map.n_boundary_entries);
  share_load(map, load.data(), boundary.data());
  double energy = condensed.interiors->condense(load.data(), boundary.data(), x.data());

  VectorXd residual = VectorXd::Zero(exact.size());
  for (unsigned int s = 0; s < map.subdomains.size(); ++s) {
    const std::vector<unsigned int> &kept = map.subdomains[s].boundary_dofs;
    auto own = boundary.segment(map.subdomains[s].boundary_start, kept.size());
    const VectorXd trace = exact(kept);
    residual(kept) += own - condensed.matrix(s, kept.size()) * trace;
    energy += own.dot(trace);
    own = trace;
  }
  EXPECT_LT(residual.norm(), 1e-13 * load.norm());
  EXPECT_NEAR(energy / load.dot(exact), 1, 1e-13);

  copy_boundary(map, boundary.data(), x.data());
  condensed.interiors->substitute(boundary.data(), x.data());
  EXPECT_LT(distance(x, exact), 1e-13);
}

// 5 by 5 blocks fill the lanes of a vector with a rest; the stripes make large fronts.
INSTANTIATE_TEST_SUITE_P(
    Partitions, Condensing,
    testing::Combine(testing::Values(blocks(1, 4), blocks(3, 1), blocks(5, 3), blocks(2, 9), ragged,
                                     Picture{std::string(90, 'a'), std::string(90, 'b'),
                                             std::string(90, 'b'), std::string(90, 'c')}),
                     testing::Values(Unknowns::on_edges, Unknowns::on_vertices), testing::Bool()));

TEST(DenseCondensation, ReportsAnIndefiniteInterior) {
  GridSystem grid(blocks(5, 3), Unknowns::on_edges);
  grid.matrices[7 * 15 + 7](1, 0) = 100;
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  EXPECT_THROW(Condensed(grid, map, true), Breakdown);
}

/// The error of the interiors that are recovered from a random solution's load and boundary.
double recovery_error(const GridSystem &grid, const SubdomainDoFMap &map,
                      const Condensation &interiors) {
  std::mt19937 random(5);
  const VectorXd exact = random_matrix(grid.pattern.n_local_dofs(), 1, random);
  const VectorXd load = grid.assemble() * exact;
  VectorXd x = exact, boundary = VectorXd::Zero(map.n_boundary_entries);
  interiors.condense(load.data(), boundary.data(), x.data());
  for (const Subdomain &subdomain : map.subdomains)
    boundary.segment(subdomain.boundary_start, subdomain.boundary.size()) =
        exact(subdomain.boundary_dofs);
  interiors.substitute(boundary.data(), x.data());
  return distance(x, exact);
}

TEST(DenseCondensation, KeepsFloatsButGivesTheSameSchurComplements) {
  const GridSystem grid(blocks(5, 6), Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  const Condensed full(grid, map, true), single(grid, map, true, Precision::single);
  EXPECT_EQ(single.schur, full.schur);
  EXPECT_EQ(full.interiors->loss, 0);
  EXPECT_GE(single.interiors->loss, single_rounding);
  EXPECT_LT(single.interiors->factor_bytes, 0.7 * full.interiors->factor_bytes);
  EXPECT_LT(recovery_error(grid, map, *single.interiors), 10 * single_rounding);
}

TEST(DenseCondensation, KeepsDoublesWhereFloatsLackTheDigitsOrTheRange) {
  const VectorXd divergence{{-1, 1, -1, 1}};
  const MatrixXd stiff = 1e12 * divergence * divergence.transpose(), one = MatrixXd::Identity(4, 4);
  for (const MatrixXd &hard :
       {MatrixXd(stiff + one), MatrixXd(1e-90 * one), MatrixXd(1e90 * one)}) {
    GridSystem grid(blocks(2, 6), Unknowns::on_edges);
    const SubdomainDoFMap map(grid.pattern, grid.labels);
    const std::size_t in_single =
                          Condensed(grid, map, true, Precision::single).interiors->factor_bytes,
                      in_double = Condensed(grid, map, true).interiors->factor_bytes;
    for (unsigned int e = 0; e < grid.matrices.size(); ++e)
      if (grid.labels[e] == 0)
        grid.matrices[e] = hard;
    // One subdomain of four, and all have about one size.
    EXPECT_NEAR(Condensed(grid, map, true, Precision::single).interiors->factor_bytes,
                0.75 * in_single + 0.25 * in_double, 0.05 * (in_double - in_single));
  }
}

TEST(DirectSolvers, InvertTheAssembledMatrixOfEachFactorization) {
  std::mt19937 random(3);
  for (const auto make : {make_sparse_direct, make_nested_direct})
    for (const unsigned int side : {1, 5, 24}) {
      GridSystem grid(blocks(1, side), Unknowns::on_edges);
      const std::unique_ptr<LinearSolver> solver = make(grid.pattern);
      for (const char *turn : {"first", "second"}) {
        for (MatrixXd &matrix : grid.matrices)
          matrix = random_definite(4, random);
        ElementValues values = grid.values();
        solver->factorize(values, Precision::full);
        const VectorXd exact = random_matrix(grid.pattern.n_local_dofs(), 1, random);
        const VectorXd load = grid.assemble() * exact;
        VectorXd x(exact.size());
        EXPECT_TRUE(solver->solve(load.data(), x.data(), Goal()).reached_goal);
        EXPECT_LT(distance(x, exact), 1e-13) << side << ", " << turn;
      }
    }
}
} // namespace
} // namespace robindd::internal::test
