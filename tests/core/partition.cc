#include <robindd/internal/partition.h>

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

namespace robindd::internal::test {
namespace {
using Points = std::vector<std::array<double, 3>>;

/// In a random order.
Points lattice(const unsigned int nx, const unsigned int ny, const unsigned int nz) {
  Points points(nx * ny * nz);
  for (unsigned int i = 0; i < points.size(); ++i) {
    const unsigned int x = i % nx, y = i / nx % ny, z = i / (nx * ny);
    points[i] = {1. * x, 1. * y, 1. * z};
  }
  std::shuffle(points.begin(), points.end(), std::mt19937(5));
  return points;
}

std::vector<unsigned int> bisected(const Points &points, const std::size_t n_parts) {
  return bisection_partition(points.data(), points.size(), n_parts);
}

std::vector<unsigned int> part_sizes(const std::vector<unsigned int> &parts) {
  std::vector<unsigned int> sizes(*std::max_element(parts.begin(), parts.end()) + 1);
  for (const unsigned int number : parts)
    ++sizes[number];
  return sizes;
}

TEST(Bisection, CutsALatticeIntoCubes) {
  for (const unsigned int nz : {1, 8}) {
    const Points points = lattice(16, 8, nz);
    const std::size_t n_parts = nz == 1 ? 8 : 16;
    const std::vector<unsigned int> parts = bisected(points, n_parts);
    std::map<std::array<int, 3>, std::set<unsigned int>> parts_by_cube;
    for (std::size_t i = 0; i < points.size(); ++i)
      parts_by_cube[{int(points[i][0] / 4), int(points[i][1] / 4), int(points[i][2] / 4)}].insert(
          parts[i]);
    EXPECT_THAT(parts_by_cube, testing::Each(testing::Pair(testing::_, testing::SizeIs(1))));
    EXPECT_EQ(part_sizes(parts), std::vector<unsigned int>(n_parts, points.size() / n_parts));
  }
}

TEST(Bisection, DoesNotDependOnTheOrigin) {
  const Points points = lattice(12, 9, 1);
  Points far = points;
  for (std::array<double, 3> &point : far)
    point = {point[0] + 1e9, point[1] - 1e9, 1e12};
  EXPECT_EQ(bisected(far, 6), bisected(points, 6));
}

TEST(Bisection, CutsAcrossTheLongestSideAtTheWantedShare) {
  std::mt19937 random(6);
  std::uniform_real_distribution<float> uniform;
  for (const double fraction : {0.25, 0.5, 2. / 3}) {
    std::vector<NumberedPoint> points(3200);
    for (unsigned int i = 0; i < points.size(); ++i) // crowded at one end
      points[i] = {{uniform(random), 3 * uniform(random) * uniform(random), uniform(random)}, i};
    NumberedPoint *begin = points.data(), *end = begin + points.size(),
                  *cut = bisect(begin, end, fraction);
    ASSERT_NEAR(cut - begin, fraction * 3200, 101);
    const auto by_y = [](const NumberedPoint &a, const NumberedPoint &b) {
      return a.position[1] < b.position[1];
    };
    EXPECT_LT(std::max_element(begin, cut, by_y)->position[1],
              std::min_element(cut, end, by_y)->position[1]);
    std::set<unsigned int> numbers;
    for (const NumberedPoint &point : points)
      numbers.insert(point.number);
    EXPECT_EQ(numbers.size(), points.size());
  }
}

TEST(Bisection, SharesOutPointsThatCoincide) {
  EXPECT_THAT(part_sizes(bisected(Points(90, {1, 2, 3}), 3)), testing::ElementsAre(30, 30, 30));
}

TEST(Bisection, TakesAnyNumberOfParts) {
  const Points points = lattice(3, 2, 1);
  for (const std::size_t n_parts : {0, 1})
    EXPECT_THAT(part_sizes(bisected(points, n_parts)), testing::ElementsAre(6));
  EXPECT_THAT(part_sizes(bisected(points, 100)), testing::Each(testing::Le(1U)));
  EXPECT_THAT(bisected({}, 4), testing::IsEmpty());
}
} // namespace
} // namespace robindd::internal::test
