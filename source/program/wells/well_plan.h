#pragma once

#include "mesh/coordinates.h"

#include <robindd/internal/text.h>

#include <cstdint>

namespace robindd::internal {
/// Where a deck opens a well to one of its cells. Numbers that it does not give are 0.
struct Completion {
  /// As the DeckGrid numbers them, and the one of its axes along which the well runs.
  std::uint64_t cell;
  unsigned int axis;
  double radius, skin;
  /// The factor, for a viscosity of 1 and without Darcy's constant; the permeability times the
  /// length; and the radius at which the cell's pressure holds.
  double factor, kh, equivalent_radius;
  double multiplier;
  /// The file and line.
  std::string place;
};

/// A well as the input describes it.
struct WellPlan {
  std::string name;
  /// For messages: the key that places it, and the file and line if a file does.
  std::string key = {}, place = {};

  /// Points with straight legs between them, and the z between which those are open. In 2D, one.
  std::vector<Coordinates> path = {};
  double top = HUGE_VAL, bottom = -HUGE_VAL;
  double radius = 0;

  /// In place of those, for a deck's well: its cells, and the point at which its pressure is given.
  std::vector<Completion> completions = {};
  std::optional<Coordinates> reference = {};
  /// As the deck has them, with those that are not active.
  unsigned int n_open_cells = 0;
  /// Whether it is left out, and not refused, if it meets no active cell.
  bool is_optional = false;

  bool has_rate = true;
  /// The rate or the pressure at the input's time.
  std::function<double()> value = {};
  /// A deck's limits on the other of the two, which are only watched.
  double least = -HUGE_VAL, most = HUGE_VAL;

  /// "the well 'name'", after the place if it has one.
  std::string shown() const {
    return concat(place, place.empty() ? "" : ": ", "the well ", quote(name));
  }
};
} // namespace robindd::internal
