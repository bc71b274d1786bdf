#include "input/deck_editor.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
/// Of the present value r, the other array's x, and the record's numbers a and b.
using Formula = double (*)(double r, double x, double a, double b);

/// OPERATE's.
const std::map<std::string, Formula> formulas = {
    {"multa", [](double, double x, double a, double b) { return a * x + b; }},
    {"poly", [](double r, double x, double a, double b) { return r + a * std::pow(x, b); }},
    {"multiply", [](double r, double x, double, double) { return r * x; }},
    {"slog", [](double, double x, double a, double b) { return std::pow(10, a + b * x); }},
    {"log10", [](double, double x, double, double) { return std::log10(x); }},
    {"loge", [](double, double x, double, double) { return std::log(x); }},
    {"inv", [](double, double x, double, double) { return 1 / x; }},
    {"multx", [](double, double x, double a, double) { return a * x; }},
    {"addx", [](double, double x, double a, double) { return x + a; }},
    {"copy", [](double, double x, double, double) { return x; }},
    {"maxlim", [](double, double x, double a, double) { return std::min(x, a); }},
    {"minlim", [](double, double x, double a, double) { return std::max(x, a); }},
    {"multp", [](double, double x, double a, double b) { return a * std::pow(x, b); }},
    {"abs", [](double, double x, double, double) { return std::abs(x); }}};

constexpr std::size_t none = -1;

/// Which items of an edit's record are what.
struct Form {
  /// Null if the record names it, in the item before `source`.
  Formula formula;
  std::size_t target, source, number, box, region, region_set;
};

const std::map<std::string, Form> forms = [] {
  const Formula set = [](double, double, double a, double) { return a; };
  const Formula add = formulas.at("addx"), scale = formulas.at("multx"), copy = formulas.at("copy");
  return std::map<std::string, Form>{
      {"equals", {set, 0, none, 1, 2, none, none}},
      {"add", {add, 0, none, 1, 2, none, none}},
      {"multiply", {scale, 0, none, 1, 2, none, none}},
      {"minvalue", {formulas.at("minlim"), 0, none, 1, 2, none, none}},
      {"maxvalue", {formulas.at("maxlim"), 0, none, 1, 2, none, none}},
      {"copy", {copy, 1, 0, none, 2, none, none}},
      {"copybox", {copy, 0, none, none, none, none, none}},
      {"operate", {nullptr, 0, 8, 9, 1, none, none}},
      {"equalreg", {set, 0, none, 1, none, 2, 3}},
      {"addreg", {add, 0, none, 1, none, 2, 3}},
      {"multireg", {scale, 0, none, 1, none, 2, 3}},
      {"copyreg", {copy, 1, 0, none, none, 2, 3}},
      {"operater", {nullptr, 0, 3, 4, none, 1, 6}}};
}();

bool is_transmissibility(const std::string &keyword) {
  return keyword == "tranx" || keyword == "trany" || keyword == "tranz";
}

bool starts_from_one(const std::string &keyword) {
  return keyword == "actnum" || keyword == "ntg" || keyword == "fluxnum" ||
         keyword.rfind("mult", 0) == 0 || is_transmissibility(keyword);
}

/// Whether the new value is a multiple of the old, which then need not be known.
bool scales(const DeckRecord &record) {
  return record.keyword == "multiply" || record.keyword == "multireg" ||
         (record.keyword.rfind("equal", 0) == 0 && to_number(record.text(1)) == 0.);
}

std::uint64_t count_cells(const CellBox &box) {
  const DeckSize n = size_of(box);
  return n[0] * n[1] * n[2];
}
} // namespace

std::string target_of(const DeckRecord &record) {
  return record.word(forms.at(record.keyword).target);
}

bool DeckEditor::keeps(const std::string &keyword) const {
  return kind_of(keyword) == KeywordKind::rock ||
         (request.keywords.empty() ? kind_of(keyword) == KeywordKind::geometry
                                   : request.keywords.count(keyword) > 0);
}

std::string DeckEditor::in_section(const std::string &keyword) const {
  const bool is_apart = is_in_edit && (is_face_multiplier(keyword) || keyword == "multpv") &&
                        request.keywords.count(keyword) == 0;
  return is_apart ? Deck::edited + keyword : keyword;
}

Deck::Size DeckEditor::size(const std::string &place) const {
  if (!deck.size && !request.size)
    throw InputError(place + ": the grid is not known yet; DIMENS or SPECGRID must come first");
  return deck.size ? *deck.size : *request.size;
}

std::vector<double> &DeckEditor::expanded(const std::string &keyword, const bool needs_grid,
                                          const std::string &place) {
  Deck::Array &own = array(keyword);
  const std::uint64_t total =
      std::max(needs_grid || own.values.total == 0 ? count_cells(whole_box(size(place))) : 0,
               own.values.total);
  if (total > request.most_cells)
    throw InputError(
        concat(place, ": ", as_keyword(keyword), " has more than ", request.most_cells, " values"));
  own.place = place;
  std::vector<double> &values = own.values.expand_to(total);
  if (starts_from_one(keyword))
    std::replace_if(
        values.begin(), values.end(), [](const double x) { return std::isnan(x); }, 1.);
  return values;
}

void DeckEditor::store(const std::string &keyword, Values values, const std::string &place,
                       const Warn &warn) {
  const bool is_by_cell =
      kind_of(keyword) != KeywordKind::geometry || keyword.size() == 2 || keyword == "tops";
  const std::optional<Deck::Size> grid = deck.size ? deck.size : request.size;
  // Only the right count shows that the commas separate. The others' counts are checked later.
  if (!values.doubt.empty() && is_by_cell &&
      (!grid || values.total != count_cells(box.value_or(whole_box(*grid)))))
    throw InputError(values.doubt);
  if (keyword == "multpv" && is_in_edit && deck.has("porv"))
    warn(place + ": MULTPV does not scale the cells that PORV gives");
  Deck::Array &own = array(keyword);
  const bool is_known = !own.place.empty();
  if (!is_by_cell || (!box && (!is_known || !values.has_defaults()))) {
    if (is_known && request.keywords.count(keyword) > 0)
      warn(concat(place, ": the keyword ", as_keyword(keyword),
                  " is repeated; the last one counts"));
    own = {std::move(values), place};
    return;
  }
  const std::uint64_t n = box ? count_cells(*box) : own.values.total;
  if (values.total != n)
    throw InputError(concat(place, ": ", as_keyword(keyword), " has ", values.total, " values for ",
                            n, " cells"));
  std::vector<double> &all = expanded(keyword, box.has_value(), place);
  const Deck::Size counts = box ? size(place) : Deck::Size{n, 1, 1};
  const double *given = values.expand_to(n).data();
  for_cells_of(box.value_or(whole_box(counts)), counts, [&](const std::uint64_t cell) {
    all[cell] = std::isnan(*given) ? all[cell] : *given;
    ++given;
  });
}

std::vector<double> DeckEditor::copy_of(const std::string &keyword, const DeckRecord &record) {
  const std::uint64_t n = count_cells(whole_box(size(record.place)));
  const bool is_read = deck.arrays.count(in_section(keyword)) > 0;
  if (!is_read && starts_from_one(keyword) && keeps(keyword))
    return std::vector<double>(n, 1.);
  if (!is_read)
    record.refuse(concat(as_keyword(record.keyword), " is from ", quote(as_keyword(keyword)),
                         ", which has not been read"));
  return deck[in_section(keyword)].values.expand(0, n);
}

std::string DeckEditor::region_set(const DeckRecord &record) const {
  const std::size_t item = forms.at(record.keyword).region_set;
  if (record.keyword == "operater")
    return record.has(item) ? record.word(item) : "opernum";
  if (record.has(item))
    return record.regions(item);
  const std::vector<DeckRecord> &options = deck.records_of("gridopts");
  const bool has_multnum = !options.empty() && options.back().whole_number(1, 0) > 0;
  return has_multnum || !deck.has("fluxnum") ? "multnum" : "fluxnum";
}

void DeckEditor::copy_box(const DeckRecord &record, const std::string &target) {
  const Deck::Size n = size(record.place);
  const CellBox from = record.box(1, n).value_or(whole_box(n)),
                to = record.box(7, n).value_or(whole_box(n));
  if (size_of(from) != size_of(to))
    record.refuse("the two boxes of COPYBOX differ in size");
  std::vector<double> &values = expanded(target, true, record.place), copied;
  for_cells_of(from, n, [&](const std::uint64_t cell) { copied.push_back(values[cell]); });
  const double *next = copied.data();
  for_cells_of(to, n, [&](const std::uint64_t cell) { values[cell] = *next++; });
}

void DeckEditor::apply(const DeckRecord &record, const std::string &target,
                       const std::optional<CellBox> &range) {
  const Form &form = forms.at(record.keyword);
  if (record.keyword == "copybox")
    return copy_box(record, target);
  if (record.keyword == "copy" && !range && deck.arrays.count(in_section(record.word(0))) > 0) {
    Deck::Array copy = {deck[in_section(record.word(0))].values, record.place};
    array(target) = std::move(copy);
    return;
  }
  const bool is_named = form.formula == nullptr;
  if (is_named && formulas.count(record.word(form.source - 1)) == 0)
    record.refuse(concat(as_keyword(record.keyword), " has no operation ",
                         quote(record.text(form.source - 1))));
  const Formula formula = is_named ? formulas.at(record.word(form.source - 1)) : form.formula;
  const double a = form.number == none
                       ? 0
                       : record.number(form.number, is_named ? std::optional(0.) : std::nullopt),
               b = is_named ? record.number(form.number + 1, 0) : 0;
  std::vector<double> source, regions;
  if (form.source != none)
    source = copy_of(record.word(form.source), record);
  if (form.region != none)
    regions = copy_of(region_set(record), record);
  const long region = form.region != none ? record.whole_number(form.region) : 0;

  const bool needs_grid = range || !source.empty() || !regions.empty();
  std::vector<double> &values = expanded(target, needs_grid, record.place);
  const Deck::Size n = needs_grid ? size(record.place) : Deck::Size{values.size(), 1, 1};
  for_cells_of(range.value_or(whole_box(n)), n, [&](const std::uint64_t cell) {
    if (regions.empty() || regions[cell] == region)
      values[cell] = formula(values[cell], source.empty() ? values[cell] : source[cell], a, b);
  });
  // It would pass for a default.
  if (starts_from_one(target) && is_named && array(target).values.has_defaults())
    record.refuse(concat(as_keyword(record.keyword), " makes ", as_keyword(target), " undefined"));
}

void DeckEditor::edit(const std::vector<DeckRecord> &records) {
  std::optional<CellBox> range = box;
  for (const DeckRecord &record : records) {
    const Form &form = forms.at(record.keyword);
    if (form.box == none)
      range.reset();
    for (std::size_t k = 0; form.box != none && k < 6; ++k)
      if (record.has(form.box + k))
        range = record.box(form.box, size(record.place));

    const auto change = [&](const std::string &keyword) {
      try {
        apply(record, keyword, range);
      } catch (const InputError &error) {
        array(keyword).fault = error.what();
      }
    };
    // The pore volumes and transmissibilities that the deck implies are not known here.
    const std::string target = target_of(record);
    const bool needs_old_values = !scales(record) && record.keyword.rfind("equal", 0) != 0;
    if (target == "porv" && scales(record))
      change("multpv");
    const bool is_applied = keeps(target) || (is_transmissibility(target) && scales(record));
    if (is_applied)
      change(target);
    if (target == "porv" ? needs_old_values && array(target).values.has_defaults()
                         : !is_applied && kind_of(target) != KeywordKind::harmless_record &&
                               (request.keywords.empty() || is_transmissibility(target)))
      deck.passed_over.emplace(target, record.place);
  }
}
} // namespace robindd::internal
