#pragma once

#include "system/grips.h"

namespace robindd::internal {
/// The roles of the unknowns in a saddle point problem whose pressures belong to one element each,
/// and whether anything holds the pressure's constant.
class FluxRoles {
public:
  FluxRoles(SymmetricSum &sum, const bool is_direct) : sum(sum), is_direct(is_direct) {}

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
  const bool is_direct;
  struct Element {
    /// The slot of the constant pressure, if that is free.
    unsigned int balance = invalid;
    /// Of the outflows before the constraints.
    double largest = 0;
    /// Whether a constraint ties two components, as a slanting slip wall does. Elsewhere, what
    /// looks like a leak is an error of quadrature.
    bool slips = false;
  };
  std::vector<Element> elements;
  /// By slot, likewise.
  std::vector<double> gross;

  double outflow(std::size_t e, unsigned int slot) const;
  double add_spring(std::size_t e);
};
} // namespace robindd::internal
