#pragma once

#include "input/deck_record.h"

#include <map>

namespace robindd::internal {
/// What a deck says of its wells, as it stands. A fault in it matters only to a run that takes
/// them.
struct DeckSchedule {
  /// In their order. The first `n_initial` come before the first time step.
  std::vector<DeckRecord> records;
  std::size_t n_initial = 0;
  /// That of the first time step, if there is one.
  std::string end_place;
  /// Keywords before that which are not used, with their places.
  std::map<std::string, std::string> passed_over;
  std::string fault;
  /// The first record of PVTW.
  std::optional<DeckRecord> water;

  /// Takes any keyword after EDIT, and those of wells wherever they stand. Returns whether it has
  /// read the keyword's data.
  bool read(const std::string &keyword, DataLines &lines);
  void start_section(const std::string &keyword) { is_open = keyword == "schedule"; }
  /// Notes that a part of the deck could not be read.
  void miss(const std::string &cause);

private:
  bool is_open = false, is_in_action = false;
};
} // namespace robindd::internal
