#pragma once

#include "system/element_terms.h"

namespace robindd::internal {
/// Some of an element's shape functions, numbered anew.
struct ElementPart {
  /// Their numbers in the element.
  std::vector<unsigned int> functions;
  ElementTerms terms;

  unsigned int size() const { return functions.size(); }

  /// Sets `terms` from those of the whole element, which has so many shape functions.
  void select(const ElementTerms &whole, const unsigned int n_whole) {
    terms.terms.clear();
    terms.dofs.clear();
    terms.constrained.clear();
    numbers.assign(n_whole, invalid);
    slots.assign(whole.dofs.size(), invalid);
    for (unsigned int k = 0; k < size(); ++k)
      numbers[functions[k]] = k;
    for (const auto &[i, slot, weight] : whole.terms)
      if (numbers[i] != invalid) {
        if (slots[slot] == invalid) {
          slots[slot] = terms.dofs.size();
          terms.dofs.push_back(whole.dofs[slot]);
        }
        terms.terms.push_back({numbers[i], slots[slot], weight});
      }
    for (const auto &[i, value, diagonal] : whole.constrained)
      if (numbers[i] != invalid)
        terms.constrained.push_back({numbers[i], value, diagonal});
    terms.has_repeats = whole.has_repeats;
  }

private:
  std::vector<unsigned int> numbers, slots;
};
} // namespace robindd::internal
