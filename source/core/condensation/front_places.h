#pragma once

#include "base/groups.h"
#include "condensation/dissection_plan.h"

namespace robindd::internal {
/// Finds where in a packed front the entries of its elements and children go. An object is the work
/// space of one thread.
class FrontPlaces {
public:
  void open(const DissectionPlan &plan, const DissectionPlan::Front &front) {
    size = front.size();
    position.resize(plan.numbers.size());
    places.resize(std::max(places.size(), plan.largest_front));
    for (unsigned int i = 0; i < front.n_pivots; ++i)
      position[front.first_pivot + i] = i;
    for (unsigned int i = 0; i < front.n_passed; ++i)
      position[plan.indices[front.first_index + i]] = front.n_pivots + i;
  }

  /// Both call `take(k, place)` for each packed entry k, counted from the first that they take.
  template <typename Take>
  void of_element(const DissectionPlan &plan, const Shape &shape, const unsigned int e,
                  const Take &take) {
    const unsigned int n = shape.starts[e + 1] - shape.starts[e];
    for (unsigned int i = 0; i < n; ++i)
      places[i] = position[plan.numbers[shape.dofs[shape.starts[e] + i]]];
    for (unsigned int j = 0, k = 0; j < n; ++j)
      for (unsigned int i = j; i < n; ++i)
        take(k++,
             packed_column(size, std::min(places[i], places[j])) + std::max(places[i], places[j]));
  }

  template <typename Take>
  void of_child(const DissectionPlan &plan, const DissectionPlan::Front &child,
                const DissectionPlan::Range columns, const Take &take) {
    const unsigned int n = child.n_passed;
    unsigned int *const place = places.data();
    for (unsigned int i = columns.first; i < n; ++i)
      place[i] = position[plan.indices[child.first_index + i]];
    // The columns are short, and the end of each loop is mispredicted.
    const std::size_t skipped = packed_index(n, columns.first, columns.first);
    in_groups(columns.second - columns.first, [&](const auto count, const std::size_t done) {
      const std::size_t j = columns.first + done;
      std::size_t from[count], to[count];
      for (std::size_t c = 0; c < count; ++c) {
        from[c] = packed_column(n, j + c) - skipped;
        to[c] = packed_column(size, place[j + c]);
        for (std::size_t i = j + c; i < j + count; ++i)
          take(from[c] + i, to[c] + place[i]);
      }
      for (std::size_t i = j + count; i < n; ++i)
        for (std::size_t c = 0; c < count; ++c)
          take(from[c] + i, to[c] + place[i]);
    });
  }

private:
  std::size_t size = 0;
  std::vector<unsigned int> position, places;
};
} // namespace robindd::internal
