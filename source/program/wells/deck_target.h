#pragma once

#include "input/deck_record.h"
#include "wells/well_plan.h"

#include <map>

namespace robindd::internal {
/// What a record of WCONINJE, WCONPROD, WCONINJH or WCONHIST asks of a well.
class DeckTarget {
public:
  static bool is_set_by(const DeckRecord &record) { return record.keyword.rfind("wcon", 0) == 0; }

  /// The records must outlive it.
  explicit DeckTarget(const DeckRecord &record);
  /// By a record of WELTARG.
  void change(const DeckRecord &record) { items[record.word(1)] = {&record, 2}; }

  /// In lower case.
  std::string status() const;
  /// Gives the well its control, value and limits. Returns the fluid, in lower case, if the value
  /// is a volume at the surface.
  std::string apply(WellPlan &well) const;

private:
  const DeckRecord *record;
  bool injects, is_history;
  /// By the control's name in lower case: the record and the item with its value.
  std::map<std::string, std::pair<const DeckRecord *, std::size_t>> items;

  std::optional<double> value(const std::string &control) const;
  std::string mode() const;
};
} // namespace robindd::internal
