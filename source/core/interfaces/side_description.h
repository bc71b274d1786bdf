#pragma once

#include "base/ranks.h"

#include <algorithm>

namespace robindd::internal {
/// What one side of an interface adds to the making of its basis.
struct SideDescription {
  /// Its columns of weights, one after the other.
  std::vector<double> weights;
  /// Its block S^F of the Schur complement, packed.
  std::vector<double> stiffness;
  /// Its block B of the inverse, packed; empty unless adaptive constraints are sought.
  std::vector<double> compliance;

  std::vector<double> to_message() const {
    std::vector<double> message;
    for (const std::vector<double> *part : {&weights, &stiffness, &compliance}) {
      message.push_back(part->size());
      message.insert(message.end(), part->begin(), part->end());
    }
    return message;
  }

  void read(const std::vector<double> &message) {
    Letter letter(message);
    for (std::vector<double> *part : {&weights, &stiffness, &compliance}) {
      part->resize(letter.index());
      std::copy_n(letter.numbers(part->size()), part->size(), part->begin());
    }
  }
};

/// All sides of one interface, in the order of its members.
struct InterfaceDescription {
  unsigned int size = 0, n_sides = 0;
  /// Only grows, so that the sides keep their memory.
  std::vector<SideDescription> sides;

  const SideDescription *begin() const { return sides.data(); }
  const SideDescription *end() const { return sides.data() + n_sides; }

  double weight_sum(const unsigned int column, const unsigned int i) const {
    double sum = 0;
    for (const SideDescription &side : *this)
      sum += side.weights[column * size + i];
    return sum;
  }
};
} // namespace robindd::internal
