#include "grid_system.h"

#include "decomposition/grid_groups.h"

#include <gmock/gmock.h>

namespace robindd::internal::test {
namespace {
TEST(GridGroups, AreWholeBoxesWhereTheCountDoesNotDivide) {
  const GridSystem grid(Picture(7, std::string(17, 'a')), Unknowns::on_edges);
  const std::vector<unsigned int> groups = group_on_grid(grid.pattern, 4);
  // Whether two neighbours share a group must not depend on the row, or on the column.
  for (unsigned int y = 0; y + 1 < 7; ++y)
    for (unsigned int x = 0; x + 1 < 17; ++x) {
      const unsigned int e = 17 * y + x;
      EXPECT_EQ(groups[e] == groups[e + 1], groups[x] == groups[x + 1]);
      EXPECT_EQ(groups[e] == groups[e + 17], groups[e - x] == groups[e - x + 17]);
    }
  EXPECT_THAT(count_labels(groups),
              testing::AllOf(testing::SizeIs(8 * 3),
                             testing::Each(testing::Pair(testing::_, testing::AnyOf(4, 6, 9)))));
}

TEST(GridGroups, StaySmallWhereElementsCrowd) {
  GridSystem grid(blocks(1, 20), Unknowns::on_edges);
  grid.pattern.centers.back() = {1e4, 1e4, 0};
  EXPECT_THAT(count_labels(group_on_grid(grid.pattern, 4)),
              testing::Each(testing::Pair(testing::_, testing::Le(8))));
}
} // namespace
} // namespace robindd::internal::test
