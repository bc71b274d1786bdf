#include "grid_system.h"

#include "interfaces/boundary_weights.h"

#include <gmock/gmock.h>

#include <set>

namespace robindd::internal::test {
namespace {
using testing::ElementsAre;
using testing::UnorderedElementsAre;

std::vector<unsigned int> dofs_of(const SubdomainDoFMap &map, const Side &side) {
  const auto first = map.subdomains[side.subdomain].boundary_dofs.begin() + side.offset;
  return {first, first + side.size};
}

std::vector<unsigned int> corners_of(const Subdomain &subdomain) {
  return {subdomain.boundary_dofs.begin() + subdomain.n_on_sides, subdomain.boundary_dofs.end()};
}

TEST(SubdomainDoFMap, OneSubdomainHasNoBoundary) {
  const GridSystem grid({"aa", "aa"}, Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  ASSERT_EQ(map.subdomains.size(), 1U);
  EXPECT_EQ(map.subdomains[0].dofs.size(), 12U);
  EXPECT_EQ(map.n_boundary_entries, 0U);
  EXPECT_TRUE(map.sides.empty());
}

TEST(SubdomainDoFMap, AnInterfaceMayBeOneFace) {
  const GridSystem grid({"aab"}, Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  ASSERT_EQ(map.sides.size(), 2U);
  for (const Side &side : map.sides)
    EXPECT_THAT(dofs_of(map, side), ElementsAre(2));
}

TEST(SubdomainDoFMap, ADisconnectedSubdomainHasOneInterfaceWithANeighbour) {
  const GridSystem grid({"aba"}, Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  ASSERT_EQ(map.subdomains.size(), 2U);
  ASSERT_EQ(map.sides.size(), 2U);
  EXPECT_THAT(dofs_of(map, map.sides[0]), UnorderedElementsAre(1, 2));
}

TEST(SubdomainDoFMap, ACrossPointIsACornerOfAllItsSubdomains) {
  const GridSystem grid(blocks(2, 2), Unknowns::on_vertices);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  EXPECT_EQ(map.sides.size(), 8U);
  for (const Subdomain &subdomain : map.subdomains)
    EXPECT_THAT(corners_of(subdomain), ElementsAre(12));
}

TEST(SubdomainDoFMap, LeavesOutElementsWithoutALabel) {
  const GridSystem grid({"abc"}, Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, {7, invalid, 1000});
  EXPECT_EQ(map.subdomains.size(), 2U);
  EXPECT_TRUE(map.sides.empty());
}

TEST(SubdomainDoFMap, SubdomainsThatAreAlikeShareAShape) {
  const GridSystem grid(blocks(3, 2), Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  for (const Subdomain &subdomain : map.subdomains)
    EXPECT_EQ(subdomain.shape, map.subdomains[0].shape);
}

void expect_sides_to_pair(const GridSystem &grid, const SubdomainDoFMap &map) {
  BoundaryWeights weights(map, grid.pattern.columns);
  weights.sum(grid.values());
  for (unsigned int i = 0; i < map.sides.size(); ++i) {
    const Side &side = map.sides[i], &other = map.sides.at(partner_of(map, i));
    const Interface &interface = map.interfaces.at(side.interface);
    ASSERT_EQ(interface.end_member - interface.first_member, 2U);
    EXPECT_EQ(partner_of(map, partner_of(map, i)), i);
    EXPECT_EQ(map.members[interface.first_member].subdomain,
              std::min(side.subdomain, other.subdomain));
    EXPECT_EQ(map.members[interface.first_member + 1].subdomain,
              std::max(side.subdomain, other.subdomain));
    EXPECT_NE(side.subdomain, other.subdomain);
    ASSERT_EQ(dofs_of(map, side), dofs_of(map, other));
    for (unsigned int k = 0; weights.columns.has_flux && k < side.size; ++k) {
      const double flux = weights.column(side.subdomain, 0)[side.offset + k];
      EXPECT_EQ(std::abs(flux), GridSystem::face_size(dofs_of(map, side)[k]));
      EXPECT_EQ(flux, -weights.column(other.subdomain, 0)[other.offset + k]);
    }
  }
}

/// Compares with a count of the subdomains that hold each unknown.
void expect_unknowns_classified(const GridSystem &grid, const SubdomainDoFMap &map) {
  std::map<unsigned int, std::set<unsigned int>> holders;
  for (unsigned int i = 0; i < grid.pattern.dofs.size(); ++i)
    holders[grid.pattern.dofs[i]].insert(grid.labels[i / 4]);
  for (const Subdomain &subdomain : map.subdomains) {
    for (unsigned int i = 0; i < subdomain.shape->dofs.size(); ++i)
      EXPECT_EQ(subdomain.dofs[subdomain.shape->dofs[i]],
                grid.pattern.dofs[4 * subdomain.elements[i / 4] + i % 4]);
    const std::size_t n_shared =
        std::count_if(subdomain.dofs.begin(), subdomain.dofs.end(),
                      [&](const unsigned int dof) { return holders[dof].size() > 1; });
    ASSERT_EQ(subdomain.boundary.size(), n_shared);
    for (unsigned int b = 0; b < n_shared; ++b) {
      const std::size_t n_holders = holders[subdomain.boundary_dofs[b]].size();
      EXPECT_EQ(subdomain.boundary_dofs[b], subdomain.dofs[subdomain.boundary[b]]);
      EXPECT_EQ(n_holders == 2, b < subdomain.n_on_sides);
      EXPECT_DOUBLE_EQ(subdomain.load_shares[b] * n_holders, 1);
    }
  }
}

TEST(SubdomainDoFMap, DescribesRandomPartitions) {
  for (unsigned int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    Picture picture(5, std::string(7, ' '));
    for (std::string &row : picture)
      for (char &cell : row)
        cell = 'a' + random() % (2 + seed / 2);
    const bool on_edges = seed % 2 == 0;
    const GridSystem grid(picture, on_edges ? Unknowns::on_edges : Unknowns::on_vertices);
    const SubdomainDoFMap map(grid.pattern, grid.labels);
    EXPECT_EQ(map.subdomains.size(), std::set(grid.labels.begin(), grid.labels.end()).size());
    expect_sides_to_pair(grid, map);
    expect_unknowns_classified(grid, map);
  }
}
} // namespace
} // namespace robindd::internal::test
