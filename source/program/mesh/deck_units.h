#pragma once

#include "input/eclipse.h"

namespace robindd::internal {
/// One of Eclipse's systems of units. The default is METRIC.
struct DeckUnits {
  /// As GRIDUNIT names it, and in metres.
  const char *length = "METRES";
  double metres = 1;
  /// The cube of that length in the unit of reservoir volumes.
  double volume = 1;
  /// Darcy's constant, for millidarcy and centipoise.
  double darcy = 0.00852702;

  static DeckUnits of(const Deck &deck) {
    if (deck.has("field"))
      return {"FEET", 0.3048, 1728. / (42 * 231), 0.00112712};
    if (deck.has("lab"))
      return {"CM", 0.01, 1, 3.6};
    return deck.has("pvt-m") ? DeckUnits{"METRES", 1, 1, 0.00864} : DeckUnits();
  }
};
} // namespace robindd::internal
