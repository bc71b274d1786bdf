#pragma once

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

  /// Both call `take(place)` for each packed entry in turn.
  template <typename Take>
  void of_element(const DissectionPlan &plan, const Shape &shape, const unsigned int e,
                  const Take &take) {
    const unsigned int n = shape.starts[e + 1] - shape.starts[e];
    for (unsigned int i = 0; i < n; ++i)
      places[i] = position[plan.numbers[shape.dofs[shape.starts[e] + i]]];
    for (unsigned int j = 0; j < n; ++j)
      for (unsigned int i = j; i < n; ++i)
        take(packed_column(size, std::min(places[i], places[j])) + std::max(places[i], places[j]));
  }

  template <typename Take>
  void of_child(const DissectionPlan &plan, const DissectionPlan::Front &child,
                const DissectionPlan::Range columns, const Take &take) {
    const unsigned int n = child.n_passed;
    unsigned int *const place = places.data();
    for (unsigned int i = columns.first; i < n; ++i)
      place[i] = position[plan.indices[child.first_index + i]];
    for (unsigned int j = columns.first; j < columns.second; ++j) {
      const std::size_t column = packed_column(size, place[j]);
      for (unsigned int i = j; i < n; ++i)
        take(column + place[i]);
    }
  }

private:
  std::size_t size = 0;
  std::vector<unsigned int> position, places;
};
} // namespace robindd::internal
