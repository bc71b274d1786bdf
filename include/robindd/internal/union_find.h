#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace robindd::internal {
/// Disjoint sets, each named by its least member.
class UnionFind {
public:
  explicit UnionFind(const std::size_t n) : parent(n) {
    std::iota(parent.begin(), parent.end(), 0);
  }

  unsigned int find(unsigned int i) {
    while (parent[i] != i)
      i = parent[i] = parent[parent[i]];
    return i;
  }

  /// Returns the name that went out of use, or 0 if both were in one set already.
  unsigned int unite(unsigned int a, unsigned int b) {
    a = find(a);
    b = find(b);
    if (a == b)
      return 0;
    parent[std::max(a, b)] = std::min(a, b);
    return std::max(a, b);
  }

private:
  std::vector<unsigned int> parent;
};
} // namespace robindd::internal
