#include "wells/deck_target.h"

#include "input/deck_keywords.h"

namespace robindd::internal {
DeckTarget::DeckTarget(const DeckRecord &given)
    : record(&given), injects(given.keyword.rfind("wconinj", 0) == 0),
      is_history(given.keyword == "wconhist" || given.keyword == "wconinjh") {
  using Items = std::map<std::string, std::size_t>;
  static const std::map<std::string, Items> places = {
      {"wconinje", {{"rate", 4}, {"resv", 5}, {"bhp", 6}}},
      {"wconinjh", {{"rate", 3}, {"bhp", 4}}},
      {"wconprod", {{"orat", 3}, {"wrat", 4}, {"grat", 5}, {"lrat", 6}, {"resv", 7}, {"bhp", 8}}},
      {"wconhist", {{"orat", 3}, {"wrat", 4}, {"grat", 5}, {"bhp", 9}}}};
  for (const auto &[control, item] : places.at(given.keyword))
    items[control] = {record, item};
}

std::string DeckTarget::status() const {
  return record->word(injects ? 2 : 1, {"open", "stop", "shut", "auto"});
}

std::string DeckTarget::mode() const {
  if (record->keyword == "wconinjh")
    return record->word(11, {"rate", "bhp"});
  return record->word(injects ? 3 : 2);
}

std::optional<double> DeckTarget::value(const std::string &control) const {
  // WELTARG names an injector's rate by its fluid.
  const auto found =
      injects && control == "rate" && items.count(record->word(1).substr(0, 1) + "rat")
          ? items.find(record->word(1).substr(0, 1) + "rat")
          : items.find(control);
  if (found != items.end() && found->second.first->has(found->second.second))
    return found->second.first->number(found->second.second);
  if (!is_history || control == "bhp")
    return std::nullopt;
  if (control == "lrat" || control == "resv")
    return value("orat").value_or(0) + value("wrat").value_or(0);
  return found != items.end() ? std::optional(0.) : std::nullopt;
}

std::string DeckTarget::apply(WellPlan &well) const {
  const std::string control = mode(), fluid = injects ? record->word(1) : control;
  const std::optional<double> target = value(control);
  const bool is_gas = control == "grat" || (control == "rate" && fluid.rfind("gas", 0) == 0);
  if (!target || is_gas)
    record->refuse(
        concat("the target ", quote(as_keyword(control)), " of the well ", quote(well.name),
               is_gas ? " is a rate of gas" : " is no rate or bottom-hole pressure with a value",
               "; give Wells/Controls and Wells/Values"));
  well.has_rate = control != "bhp";
  if (well.has_rate && *target < 0)
    record->refuse("the rate of the well " + quote(well.name) + " is negative");
  well.value = [own = well.has_rate && !injects ? -*target : *target] { return own; };

  if (!is_history && well.has_rate)
    (injects ? well.most : well.least) = value("bhp").value_or(injects ? HUGE_VAL : -HUGE_VAL);
  if (!well.has_rate) {
    double most = HUGE_VAL;
    for (const char *limit : {"rate", "wrat", "lrat", "resv"})
      most = std::min(most, is_history ? most : value(limit).value_or(most));
    well.least = injects ? 0 : -most;
    well.most = injects ? most : 0;
  }
  if (control == "bhp" || (control == "resv" && !is_history))
    return "";
  return fluid.rfind('w', 0) == 0 ? "water" : "oil";
}
} // namespace robindd::internal
