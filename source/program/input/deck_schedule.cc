#include "input/deck_schedule.h"

#include "input/deck_keywords.h"

namespace robindd::internal {
void DeckSchedule::miss(const std::string &cause) {
  if (is_open && end_place.empty() && fault.empty())
    fault = cause;
}

bool DeckSchedule::read(const std::string &keyword, DataLines &lines) {
  const KeywordKind kind = kind_of(keyword);
  is_open |= kind == KeywordKind::wells;
  if (is_open && end_place.empty() && !is_in_action) {
    if (kind == KeywordKind::time_step || keyword == "time")
      end_place = lines.place();
    if (may_steer_wells(keyword))
      passed_over.emplace(keyword, lines.place());
  }
  is_in_action = keyword.rfind("action", 0) == 0 ? is_open : is_in_action && keyword != "endactio";
  if (is_in_action || (kind != KeywordKind::wells && (keyword != "pvtw" || water)))
    return false;

  // What cannot be read is left to be passed over, so that the grid does not depend on it.
  DataLines ahead = lines;
  try {
    if (keyword == "pvtw") {
      water.emplace(ahead, keyword);
      return false;
    }
    for (DeckRecord record(ahead, keyword); !record.empty(); record = DeckRecord(ahead, keyword))
      records.push_back(std::move(record));
  } catch (const InputError &error) {
    miss(error.what());
    return false;
  }
  n_initial = end_place.empty() ? records.size() : n_initial;
  lines = std::move(ahead);
  return true;
}
} // namespace robindd::internal
