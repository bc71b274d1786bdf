#pragma once

#include "decomposition/subdomain_dof_map.h"

namespace robindd::internal {
/// The symbolic part of condensing a subdomain by nested dissection: its elements are split
/// recursively, and each merge eliminates, in a dense front, the unknowns that nothing outside
/// touches. Unknowns are numbered in the order of elimination, and those that are kept last, in the
/// order of this subdomain's boundary.
struct DissectionPlan {
  DissectionPlan(const ElementPattern &pattern, const Subdomain &subdomain);

  struct Front {
    unsigned int first_pivot, n_pivots;
    /// The unknowns that it passes on, rising, in `indices`.
    unsigned int first_index, n_passed;
    /// It is the sum of the next elements in `elements` and of the latest fronts not yet used.
    unsigned int n_elements, n_children;
    /// The pivots after so many are multipliers, and are negative.
    unsigned int n_positive;
    /// Where its Schur complement lies in the work space, apart from its children's.
    std::size_t schur_start = 0;

    std::size_t size() const { return n_pivots + n_passed; }
    std::size_t factor_size() const { return packed_size(size()) - packed_size(n_passed); }
  };

  /// Children come before their parents. The last passes on all that is kept.
  std::vector<Front> fronts;
  std::vector<unsigned int> indices;
  std::vector<unsigned int> elements;
  /// The new number of each of the shape's unknowns.
  std::vector<unsigned int> numbers;

  enum class Part { pivots, rest };
  using Range = std::pair<unsigned int, unsigned int>;
  /// The columns of a child's Schur complement that go to a part of its parent's front.
  Range columns_for(const Front &parent, const Front &child, const Part part) const {
    unsigned int n = 0;
    while (n < child.n_passed &&
           indices[child.first_index + n] < parent.first_pivot + parent.n_pivots)
      ++n;
    return part == Part::pivots ? Range(0, n) : Range(n, child.n_passed);
  }

  /// Lists the place in its front of each entry of each element and child, in the order in which
  /// `Frontal` adds them. That pays for a plan that many subdomains share.
  void list_places(const Shape &shape);
  std::vector<unsigned int> places;

  unsigned int n_interior = 0;
  std::size_t largest_front = 0, factor_size = 0, stack_size = 0;
  double flops = 0;

private:
  void place_schur_complements();
};
} // namespace robindd::internal
