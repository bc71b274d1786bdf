#include "wells/deck_wells.h"

#include "wells/deck_target.h"

#include <fnmatch.h>

namespace robindd::internal {
namespace {
/// A cell as the deck counts, with the record that has last opened or shut it.
struct DeckOpening {
  Deck::Size index;
  const DeckRecord *record;
  bool is_open;
  double multiplier = 1;
};

struct DeckWell {
  std::string name;
  const DeckRecord *head;
  std::vector<DeckOpening> openings = {};
  std::optional<DeckTarget> target = {};
  std::string status = "open";
};

class WellReader {
public:
  WellReader(const DeckGrid &grid, const DeckWishes &wishes)
      : grid(grid), schedule(grid.schedule), wishes(wishes) {
    if (!schedule.fault.empty())
      throw InputError(schedule.fault);
    for (const auto &[keyword, place] : schedule.passed_over)
      wishes.warn(concat(place, ": ", quote(as_keyword(keyword)), " is not used"));
    for (std::size_t k = 0; k < schedule.n_initial; ++k)
      obey(schedule.records[k]);
    if (schedule.n_initial < schedule.records.size())
      wishes.warn(
          schedule.records[schedule.n_initial].place +
          ": the wells keep their first state, and what changes it from here on is not used");
  }

  std::vector<WellPlan> plans() {
    std::vector<WellPlan> found;
    for (DeckWell &well : wells) {
      if (!wishes.names.empty() &&
          std::count(wishes.names.begin(), wishes.names.end(), well.name) == 0)
        continue;
      WellPlan plan = {well.name, "Wells/Source", well.head->place};
      plan.is_optional = wishes.names.empty();
      if (wishes.takes_targets && !aim(well, plan))
        continue;
      if (!wishes.takes_targets && well.status != "open")
        wishes.warn(plan.shown() + " is not open in the deck, but has its entry of Wells/Values");
      complete(well, plan);
      found.push_back(std::move(plan));
    }
    compare_fluid();
    return found;
  }

private:
  const DeckGrid &grid;
  const DeckSchedule &schedule;
  const DeckWishes &wishes;
  std::vector<DeckWell> wells;
  /// Those of which some target is a volume at the surface.
  std::set<std::string> fluids;

  static bool is_named(const DeckWell &well, const DeckRecord &record) {
    return record.text(0) == well.name ||
           fnmatch(record.text(0).c_str(), well.name.c_str(), 0) == 0;
  }

  void obey(const DeckRecord &record) {
    bool is_known = false;
    for (DeckWell &well : wells)
      if (is_named(well, record)) {
        is_known = true;
        change(well, record);
      }
    if (is_known)
      return;
    if (record.keyword != "welspecs" || !record.has(0))
      record.refuse(concat(quote(record.text(0)), " in ", as_keyword(record.keyword),
                           " is no well of a WELSPECS before it"));
    wells.push_back({record.text(0), &record});
  }

  void change(DeckWell &well, const DeckRecord &record) const {
    if (record.keyword == "welspecs")
      well.head = &record;
    else if (record.keyword == "compdat")
      open(well, record);
    else if (DeckTarget::is_set_by(record))
      well.status = well.target.emplace(record).status();
    else if (record.keyword == "weltarg") {
      if (well.target)
        well.target->change(record);
    } else
      change_openings(well, record);
  }

  void open(DeckWell &well, const DeckRecord &record) const {
    std::array<long, 4> given = {};
    for (unsigned int k = 0; k < 4; ++k) {
      given[k] = record.whole_number(k + 1, k < 2 ? std::optional(0.) : std::nullopt);
      if (given[k] == 0 && k < 2)
        given[k] = well.head->whole_number(k + 2);
      if (given[k] < (k == 3 ? given[2] : 1) || given[k] > long(grid.whole[std::min(k, 2U)]))
        record.refuse(concat("the cells of the well ", quote(well.name),
                             " do not lie in the grid of ", grid.whole[0], " by ", grid.whole[1],
                             " by ", grid.whole[2], " cells"));
    }
    for (long k = given[2]; k <= given[3]; ++k) {
      const DeckOpening opening = {
          {std::uint64_t(given[0]), std::uint64_t(given[1]), std::uint64_t(k)},
          &record,
          record.word(5, {"open", "shut", "auto"}) == "open"};
      const auto known =
          std::find_if(well.openings.begin(), well.openings.end(),
                       [&](const DeckOpening &o) { return o.index == opening.index; });
      (known != well.openings.end() ? *known : well.openings.emplace_back()) = opening;
    }
  }

  /// WELOPEN and WPIMULT, whose indices of 0 or less stand for any.
  static void change_openings(DeckWell &well, const DeckRecord &record) {
    if (record.whole_number(5, 0) > 0 || record.whole_number(6, 0) > 0)
      record.refuse("the numbers of connections are not supported; give their i, j and k");
    const bool multiplies = record.keyword == "wpimult";
    const std::string status = multiplies ? "" : record.word(1, {"open", "stop", "shut", "auto"});
    if (!multiplies && !record.has(2) && !record.has(3) && !record.has(4) && !record.has(5))
      return void(well.status = status);
    for (DeckOpening &opening : well.openings) {
      bool is_meant = true;
      for (unsigned int d = 0; d < 3; ++d)
        is_meant &= record.whole_number(2 + d, 0) <= 0 ||
                    record.whole_number(2 + d) == long(opening.index[d]);
      if (is_meant && multiplies)
        opening.multiplier *= record.number(1, 1);
      else if (is_meant)
        opening.is_open = status == "open";
    }
  }

  /// Returns whether the well takes part.
  bool aim(DeckWell &well, WellPlan &plan) {
    for (std::size_t k = schedule.n_initial; !well.target && k < schedule.records.size(); ++k)
      if (DeckTarget::is_set_by(schedule.records[k]) && is_named(well, schedule.records[k]))
        change(well, schedule.records[k]);
    if (!well.target || well.status == "shut" || well.status == "auto") {
      const std::string cause = plan.shown() + (well.target ? " is shut" : " has no target");
      if (!plan.is_optional)
        throw InputError(cause + "; give Wells/Values, or take it from Wells/Names");
      wishes.warn(cause + ", and is left out");
      return false;
    }
    if (well.status == "stop")
      plan.value = [] { return 0.; };
    else
      fluids.insert(well.target->apply(plan));
    return true;
  }

  /// Nothing outside the block.
  std::optional<std::uint64_t> cell_of(Deck::Size index) const {
    for (unsigned int d = 0; d < 3; ++d)
      if ((index[d] -= grid.box[2 * d]) >= grid.geometry.size[d])
        return std::nullopt;
    return number_of(index, grid.geometry.size);
  }

  Completion completion_of(const DeckOpening &opening, const std::uint64_t cell) const {
    const DeckRecord &record = *opening.record;
    const double foot = 0.3048 / grid.units.metres, diameter = record.number(8, foot);
    if (!(diameter > 0) || record.number(7, 0) < 0 || opening.multiplier < 0)
      record.refuse("a connection needs a positive diameter, and a factor that is not negative");
    return {cell,
            static_cast<unsigned int>(record.word(12, {"z", "x", "y"})[0] - 'x'),
            diameter / 2,
            record.number(10, 0),
            record.number(7, 0) / grid.units.darcy,
            std::max(record.number(9, 0), 0.),
            std::max(record.number(13, 0), 0.),
            opening.multiplier,
            record.place};
  }

  /// Unless WELSPECS gives a depth, the pressure is at that of the first cell along the well.
  void complete(const DeckWell &well, WellPlan &plan) const {
    std::pair<double, double> first = {HUGE_VAL, 0};
    for (const DeckOpening &opening : well.openings) {
      const std::optional<std::uint64_t> cell = cell_of(opening.index);
      plan.n_open_cells += opening.is_open && opening.multiplier != 0 ? 1 : 0;
      if (!cell || grid.states[*cell] != DeckGrid::State::active)
        continue;
      const CellShape shape = grid.shape(*cell);
      const std::pair order(std::hypot(double(opening.index[0]) - well.head->number(2, 1),
                                       double(opening.index[1]) - well.head->number(3, 1)),
                            -shape.origin[2] - shape.middle[2]);
      if (order < first) {
        first = order;
        plan.reference = shape.origin + shape.middle;
      }
      if (opening.is_open && opening.multiplier != 0)
        plan.completions.push_back(completion_of(opening, *cell));
    }
    if (plan.reference && well.head->number(4, -1) >= 0)
      (*plan.reference)[2] = -well.head->number(4);
    if (well.head->word(9) == "no" && plan.completions.size() > 1)
      wishes.warn(plan.shown() + " lets water pass between its cells, which WELSPECS forbids");
  }

  /// The flow is of one fluid that keeps its volume.
  void compare_fluid() const {
    const auto of_water = [&](const std::size_t item) {
      return schedule.water ? to_number(schedule.water->text(item)) : std::nullopt;
    };
    if (fluids.count("oil") > 0 ||
        (fluids.count("water") > 0 && std::abs(of_water(1).value_or(1) - 1) > 1e-4))
      wishes.warn("the targets' rates at the surface are taken for rates in the rock");
    if (const double own = of_water(3).value_or(1); wishes.viscosity == 1 && own != 1)
      wishes.warn(concat(schedule.water->place, ": the viscosity ", own,
                         " of PVTW is not used; set Viscosity"));
  }
};
} // namespace

std::vector<WellPlan> read_deck_wells(const DeckGrid &grid, const DeckWishes &wishes) {
  return WellReader(grid, wishes).plans();
}
} // namespace robindd::internal
