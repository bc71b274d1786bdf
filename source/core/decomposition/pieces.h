#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// The sets of elements that shared unknowns connect, over all ranks.
struct Pieces {
  /// Every ghost must be in an element. Collective.
  explicit Pieces(const ElementPattern &pattern);

  unsigned int count = 0;
  std::vector<unsigned int> of_element;

  /// The piece of each owned unknown of a pattern with these elements, or `invalid`. Collective.
  std::vector<unsigned int> of_owned(const ElementPattern &pattern) const;
};

/// The pieces in which nothing holds a constant.
struct Floating {
  /// `grip(e)` is infinite if the element holds the constant, and otherwise tells how firmly it
  /// could: a pin in a soft spot would leave the rest nearly free. Collective.
  Floating(const Pieces &pieces, const std::function<double(std::size_t)> &grip, MPI_Comm comm);

  unsigned int count = 0;
  /// Each piece's number among the floating ones, or `invalid`.
  std::vector<unsigned int> of_piece;
  /// This rank's share of the elements to pin, one in each floating piece.
  std::vector<std::size_t> pinned;
};
} // namespace robindd::internal
