#include "grid_system.h"

#include "interfaces/basis_builder.h"
#include "levels/constrained_problem.h"

#include <gtest/gtest.h>

namespace robindd::internal::test {
namespace {
/// Step 1 of the method, with the flux through each interface as its constraint.
class ConstrainedSolve
    : public testing::TestWithParam<std::tuple<Picture, RobinOperator, ConstraintForm>> {
protected:
  const GridSystem grid{std::get<0>(GetParam()), Unknowns::on_edges,
                        std::get<1>(GetParam()) == RobinOperator::scalar};
  const Options options = chosen_options();
  const LevelAnalysis level{grid.pattern, grid.labels, options};
  const SubdomainDoFMap &map = level.map;
  const std::unique_ptr<const RobinTerm> robin =
      make_robin_term(options.robin_operator, grid.pattern.columns, 0.3);
  BoundaryWeights weights{map, grid.pattern.columns};
  InterfaceBases bases{map, grid.pattern.space, options, *robin};
  LocalProblems locals{map, bases};
  std::unique_ptr<ConstrainedProblem> problem;
  std::mt19937 random{4};

  static Options chosen_options() {
    Options chosen;
    chosen.constraints = Constraints::averages;
    std::tie(std::ignore, chosen.robin_operator, chosen.constraint_form) = GetParam();
    return chosen;
  }

  ConstrainedSolve() {
    const ElementValues values = grid.values();
    weights.sum(values);
    SchurComplements schur(map);
    InterfaceBases::Builder builder(bases, weights, schur);
    level.make_condensation()->factorize(
        values, Precision::full,
        {[&](const unsigned int s) { return schur.place(s); },
         [&](const auto &condensed, std::size_t) { locals.add(builder.add(condensed), schur); }});
    locals.add(builder.finish(), schur);
    problem = std::make_unique<ConstrainedProblem>(level, bases, locals, options,
                                                   grid.pattern.n_local_dofs());
    problem->factorize(weights);
  }

  VectorXd random_load() {
    const VectorXd boundary = random_matrix(map.n_boundary_entries, 1, random);
    VectorXd load = VectorXd::Zero(problem->size());
    bases.to_basis(boundary.data(), load.data());
    return load;
  }

  VectorXd solve(const VectorXd &load) {
    VectorXd w(load.size());
    EXPECT_TRUE(problem->solve(load.data(), w.data(), {1e-12}));
    return w;
  }

  /// (G g)_i = g_i + g_j - w_i
  VectorXd apply_minres_system(const VectorXd &g) {
    const VectorXd w = solve(g);
    VectorXd out(g.size());
    problem->exchange.swap(g.data(), out.data(), [&](const std::size_t i, const double other) {
      return g[i] + other - w[i];
    });
    return out;
  }
};

TEST_P(ConstrainedSolve, MakesTheFluxesAgreeAndLeavesTheRestFree) {
  VectorXd u(map.n_boundary_entries);
  bases.from_basis(solve(random_load()).data(), u.data());
  const auto trace = [&](const Side &side) {
    return u.segment(map.subdomains[side.subdomain].boundary_start + side.offset, side.size);
  };
  for (unsigned int i = 0; i < map.sides.size(); ++i) {
    const Side &side = map.sides[i];
    const VectorXd jump = trace(side) - trace(map.sides[partner_of(map, i)]);
    double net = 0;
    for (unsigned int k = 0; k < side.size; ++k)
      net += weights.column(side.subdomain, 0)[side.offset + k] * jump[k];
    EXPECT_NEAR(net, 0, 1e-13);
    EXPECT_EQ(jump.norm() > 1e-6, side.size > 1);
  }
  EXPECT_EQ(problem->statistics.coarse_unknowns, map.sides.size() / 2);
}

TEST_P(ConstrainedSolve, GivesASymmetricMinresSystem) {
  const auto robin_data = [&] {
    const std::vector<std::size_t> entries = problem->exchange.entries_with_data();
    VectorXd g = VectorXd::Zero(problem->size());
    g(entries) = random_load()(entries);
    return g;
  };
  for (unsigned int pair = 0; pair < 5; ++pair) {
    const VectorXd x = robin_data(), y = robin_data(), gx = apply_minres_system(x);
    ASSERT_GT(gx.norm(), 0.01 * x.norm());
    EXPECT_NEAR(y.dot(gx), x.dot(apply_minres_system(y)), 1e-13 * x.norm() * y.norm());
  }
}

INSTANTIATE_TEST_SUITE_P(
    Choices, ConstrainedSolve,
    testing::Combine(testing::Values(blocks(3, 4), ragged),
                     testing::Values(RobinOperator::schur, RobinOperator::scalar),
                     testing::Values(ConstraintForm::basis, ConstraintForm::multipliers)));
} // namespace
} // namespace robindd::internal::test
