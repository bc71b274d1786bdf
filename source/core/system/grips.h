#pragma once

#include "decomposition/pieces.h"
#include "system/element_matrix.h"
#include "system/element_terms.h"

namespace robindd::internal {
/// What holds each component's constant in a conforming system: a constraint that the constant does
/// not meet, a reaction, or for the pressure an open boundary.
class Grips {
public:
  explicit Grips(const Setting &setting);

  /// The components with a constant, the pressure among them.
  const unsigned int n_constants;

  /// `start` is the element's in the pattern. `outflows` are by shape function, for a saddle point.
  void add(std::size_t start, const ElementTerms &terms, const ElementMatrix &element,
           const std::vector<double> &outflows);

  /// The component whose constant has this entry of the pattern, or a number above all.
  unsigned int constant_of(const std::size_t entry) const { return constants[entry]; }

  /// Gives each floating piece a spring at one unknown. That makes the matrix regular, and stays
  /// slack under a load that balances. Returns the floating pieces by component. Collective.
  std::map<unsigned int, Floating> pin(const Pieces &pieces, ElementPattern &pattern,
                                       ElementValues &values);

private:
  static constexpr unsigned char none = 255;

  const Setting &setting;
  /// By entry of the pattern. The second marks unknowns on faces that carry flux.
  BigVector<unsigned char> constants;
  std::vector<bool> carries_flux;
  /// By element and component.
  std::vector<bool> is_held;
  std::vector<double> sums;

  void find_constraints(const ElementTerms &terms, const ElementMatrix &element);
  void find_reactions(const ElementMatrix &element);
  void find_carriers(std::size_t start, const ElementTerms &terms, const ElementMatrix &element,
                     const std::vector<double> &outflows);
  void find_openings(const ElementPattern &pattern, std::size_t n_elements);
  Floating pin_component(unsigned int component, const Pieces &pieces, ElementPattern &pattern,
                         ElementValues &values) const;
};
} // namespace robindd::internal
