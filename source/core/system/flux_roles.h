#pragma once

#include "system/grips.h"

namespace robindd::internal {
/// The roles of the unknowns in a saddle point problem whose pressures belong to one element each,
/// and whether anything holds the pressure's constant.
class FluxRoles {
public:
  explicit FluxRoles(SymmetricSum &sum) : sum(sum) {}

  /// After the sum has taken the element, with these entries.
  void add(const ElementTerms &terms, const ElementMatrix &element, const double *entries);
  /// The flux that each slot of that element carries out of it.
  std::vector<double> outflows;

  struct Pressure {
    std::vector<FreeMode> modes;
    /// The springs in pieces that flux leaves in spite of their constraints, as along a curved
    /// wall. The factors need them, but they are not slack.
    std::vector<Spring> taut_springs;
  };
  /// Gives a spring to the pressure of each piece that has no open boundary. Collective.
  Pressure pin(const Pieces &pieces, unsigned int component);

private:
  SymmetricSum &sum;
  struct Element {
    /// The slot of the constant pressure, if that is free.
    unsigned int balance = invalid;
    /// Of the outflows before the constraints.
    double largest = 0;
  };
  std::vector<Element> elements;
  /// By slot, likewise.
  std::vector<double> gross;

  double outflow(std::size_t e, unsigned int slot) const;
  double add_spring(std::size_t e);
};
} // namespace robindd::internal
