#include "grid_system.h"

#include "decomposition/wavefront.h"

#include <gmock/gmock.h>

namespace robindd::internal::test {
namespace {
using testing::ElementsAre;
using testing::IsEmpty;

// The subdomains are numbered by rows:  0 1 2 / 3 4 5 / 6 7 8
TEST(Wavefront, CompletesASubdomainWhenItsNeighborsHaveArrived) {
  const GridSystem grid(blocks(3, 2), Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  Wavefront front(map, Wavefront::Among::all_interfaces);

  Wavefront::Ready ready = front.advance({0, 1, 2}, false);
  EXPECT_EQ(ready.interfaces.size(), 2U);
  EXPECT_THAT(ready.subdomains, IsEmpty());
  ready = front.advance({3, 4, 5}, false);
  EXPECT_EQ(ready.interfaces.size(), 5U);
  EXPECT_THAT(ready.subdomains, ElementsAre(0, 1, 2));
  ready = front.advance({6, 7, 8}, false);
  EXPECT_THAT(ready.subdomains, testing::UnorderedElementsAre(3, 4, 5, 6, 7, 8));
  EXPECT_THAT(front.advance({}, true).interfaces, IsEmpty());
}

TEST(Wavefront, CompletesASubdomainWithoutInterfacesAtOnce) {
  const GridSystem grid(blocks(1, 2), Unknowns::on_edges);
  const SubdomainDoFMap map(grid.pattern, grid.labels);
  EXPECT_THAT(Wavefront(map, Wavefront::Among::faces).advance({0}, false).subdomains,
              ElementsAre(0));
}
} // namespace
} // namespace robindd::internal::test
