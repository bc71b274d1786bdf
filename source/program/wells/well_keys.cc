#include "wells/well_keys.h"

#include "input/table_file.h"
#include "input/text_file.h"
#include "mesh/mesh_facts.h"
#include "wells/deck_wells.h"

namespace robindd::internal {
namespace {
template <int dim>
std::vector<std::string> read_names(const Input<dim> &input) {
  std::vector<std::string> names = input.list("Wells/Names");
  for (const std::string &name : names)
    if (name.empty() || std::count(names.begin(), names.end(), name) > 1)
      input.refuse("Wells/Names", quote(name) + " is empty or repeated");
  return names;
}

template <int dim>
void check_path(const Input<dim> &input, const WellPlan &well) {
  if (well.path.size() == 1)
    throw InputError(well.shown() + " has one point, and a path needs two; for vertical wells "
                                    "through the whole model, leave out the column z");
  // Above the rock, a well may come from anywhere.
  const auto [low, high] = input.bounding_box().get_boundary_points();
  for (const Coordinates &point : well.path)
    for (unsigned int d = 0; d < 2 && point[2] < high[dim - 1] && point[2] > low[dim - 1]; ++d)
      if (std::abs(2 * point[d] - low[d] - high[d]) > 1.01 * (high[d] - low[d]))
        input.warn(well.key,
                   well.shown() + " leaves the mesh sideways, and is open only inside it");
}

/// Without a column z, and in 2D, a well has one point.
template <int dim>
std::vector<WellPlan> read_paths(const Input<dim> &input) {
  const std::string key = "Wells/File name";
  if (input.text(key).empty())
    return {};
  const std::string bytes = read_file(input.file(key), largest_table);
  input.depends_on(bytes);
  const Table table(bytes, input.file(key).string(), {"name", "x", "y"});
  const std::optional<std::size_t> z = dim == 3 ? table.find("z") : std::nullopt;
  std::vector<WellPlan> wells;
  std::map<std::string, std::size_t> numbers;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    const std::string &name = table.text(row, *table.find("name"));
    if (numbers.try_emplace(name, wells.size()).second)
      wells.push_back({name, key, table.place(row)});
    std::vector<Coordinates> &path = wells[numbers[name]].path;
    const Coordinates point = {table.number(row, *table.find("x")),
                               table.number(row, *table.find("y")), z ? table.number(row, *z) : 0};
    if (path.empty() || point != path.back())
      path.push_back(point);
    if (!z && path.size() > 1)
      table.refuse(row, concat(quote(name), " has a second place, and a path needs ",
                               dim == 2 ? "Dimension = 3" : "a column z"));
  }
  for (std::size_t w = 0; z && w < wells.size(); ++w)
    check_path(input, wells[w]);
  for (const std::string &column : table.columns)
    if (std::set<std::string>{"", "name", "x", "y", z ? "z" : ""}.count(fold(column)) == 0)
      input.warn(key, "the column " + quote(column) + " is not used");
  for (const std::string &place : table.remarks_like_rows)
    input.warn(key, place + ": is taken for a remark; put a name that starts with # in quotes");
  return wells;
}

/// The wells with these names, in their order; with none, all. A name that is not known has only
/// itself.
std::vector<WellPlan> select_wells(std::vector<WellPlan> known,
                                   const std::vector<std::string> &names) {
  if (names.empty())
    return known;
  std::vector<WellPlan> wells;
  for (const std::string &name : names) {
    const auto found = std::find_if(known.begin(), known.end(),
                                    [&](const WellPlan &well) { return well.name == name; });
    wells.push_back(found != known.end() ? *found : WellPlan{name});
  }
  return wells;
}

template <int dim>
void read_positions(const Input<dim> &input, std::vector<WellPlan> &wells) {
  const auto positions = input.points("Wells/Positions", 2);
  std::vector<WellPlan *> without;
  for (WellPlan &well : wells)
    if (well.path.empty())
      without.push_back(&well);
  if (positions.size() < without.size() && !input.text("Wells/File name").empty())
    input.refuse("Wells/Names", quote(without[positions.size()]->name) +
                                    " has no row in Wells/File name, and none of Wells/Positions");
  if (positions.size() != without.size())
    input.refuse("Wells/Positions",
                 concat("has ", positions.size(), " entries for ", without.size(), " Wells/Names",
                        without.size() < wells.size() ? " that the table lacks" : ""));
  for (std::size_t k = 0; k < without.size(); ++k) {
    without[k]->key = "Wells/Positions";
    without[k]->path = {{positions[k][0], positions[k][1], 0}};
  }
}

/// In 3D, gives each well that has one point its vertical path.
template <int dim>
void read_screens(const Input<dim> &input, std::vector<WellPlan> &wells) {
  const std::string key = "Wells/Screens";
  const auto screens = input.points(key, 2);
  if (dim == 2 && !screens.empty())
    input.refuse(key, "needs Dimension = 3");
  const std::size_t n_vertical = std::count_if(
      wells.begin(), wells.end(), [](const WellPlan &well) { return well.path.size() == 1; });
  if (screens.size() > 1 ? screens.size() != n_vertical : screens.size() > n_vertical)
    input.refuse(key,
                 concat("has ", screens.size(), " entries for ", n_vertical, " vertical wells"));
  const auto [low, high] = input.bounding_box().get_boundary_points();
  std::size_t count = 0;
  for (WellPlan &well : wells) {
    if (dim == 2 || well.path.size() > 1)
      continue;
    if (!screens.empty()) {
      const std::vector<double> &screen = screens[screens.size() > 1 ? count++ : 0];
      well.top = screen[0];
      well.bottom = screen[1];
    }
    if (!(well.top > well.bottom && well.top > low[dim - 1] && well.bottom < high[dim - 1]))
      input.refuse(key, concat("that of ", quote(well.name), ", from ", well.top, " to ",
                               well.bottom, ", must run down through the mesh, which has z from ",
                               high[dim - 1], " at its top to ", low[dim - 1]));
    well.path.push_back(well.path[0]);
    well.path[0][2] = high[dim - 1];
    well.path[1][2] = low[dim - 1];
  }
}

template <int dim>
std::vector<WellPlan> place_by_keys(const Input<dim> &input) {
  const std::vector<WellPlan> paths = read_paths(input);
  const std::vector<std::string> names = read_names(input);
  for (const WellPlan &well : paths)
    if (!names.empty() && std::count(names.begin(), names.end(), well.name) == 0)
      input.warn("Wells/Names", "leaves out " + quote(well.name) + " of " + well.place);
  std::vector<WellPlan> wells = select_wells(paths, names);
  read_positions(input, wells);
  read_screens(input, wells);
  if (const DeckGrid *deck = input.mesh_facts().deck;
      wells.empty() && deck != nullptr && !deck->schedule.records.empty())
    input.warn("Wells/Source", "is keys, so the deck's wells are not used");
  if (wells.empty())
    return wells;
  const std::vector<double> radii = input.lengths("Wells/Radii", wells.size());
  for (std::size_t k = 0; k < wells.size(); ++k)
    wells[k].radius = radii[k];
  return wells;
}

template <int dim>
std::vector<WellPlan> place_by_deck(const Input<dim> &input) {
  const DeckGrid *const deck = input.mesh_facts().deck;
  if (deck == nullptr)
    input.refuse("Wells/Source", "deck needs Mesh/Source = grdecl");
  for (const Key &key : well_keys())
    if (const std::string name = key.name.substr(key.name.find('/') + 1);
        name != "Source" && name != "Names" && name != "Controls" && name != "Values" &&
        input.text(key.name) != key.default_value)
      input.refuse(key.name, "cannot be combined with Wells/Source = deck");
  const bool takes_targets = input.text("Wells/Values").empty();
  if (takes_targets && input.text("Wells/Controls") != "rate")
    input.refuse("Wells/Controls", "needs Wells/Values; without those, the deck's targets hold");
  if (takes_targets && input.text("Units") != "deck")
    input.warn("Units", "is not deck, so the deck's targets give no rates in its units");
  for (const DeckRecord &record : deck->schedule.records)
    input.depends_on(record.contents());
  input.depends_on(std::to_string(deck->schedule.n_initial));

  const DeckWishes wishes = {read_names(input), takes_targets, input.number("Viscosity"),
                             [&](const std::string &cause) { input.warn("Wells/Source", cause); }};
  std::vector<WellPlan> wells = select_wells(read_deck_wells(*deck, wishes), wishes.names);
  for (const WellPlan &well : wells)
    if (well.key.empty())
      input.refuse("Wells/Names", concat("the deck has no well ", quote(well.name),
                                         " before its first time step"));
  if (wells.empty())
    input.refuse("Wells/Source",
                 "the deck has no open well before its first time step" +
                     (deck->schedule.end_place.empty() ? "" : ", at " + deck->schedule.end_place));
  return wells;
}

template <int dim>
void read_controls(const Input<dim> &input, std::vector<WellPlan> &wells) {
  const std::vector<TimeFunction> values = input.time_functions("Wells/Values");
  if (values.size() != wells.size() && (values.size() != 1 || wells.empty()))
    input.refuse("Wells/Values",
                 concat("has ", values.size(), " entries for ", wells.size(), " Wells/Names"));
  if (wells.empty())
    return;
  const std::vector<std::string> controls = input.list("Wells/Controls", wells.size());
  for (std::size_t k = 0; k < wells.size(); ++k) {
    if (fold(controls[k]) != "rate" && fold(controls[k]) != "pressure")
      input.refuse("Wells/Controls", quote(controls[k]) + " is not one of rate, pressure");
    wells[k].has_rate = fold(controls[k]) == "rate";
    wells[k].value = [now = values[values.size() > 1 ? k : 0].now,
                      kind = wells[k].has_rate ? FieldKind::rate : FieldKind::scalar] {
      return now(kind);
    };
  }
}
} // namespace

std::vector<Key> well_keys() {
  namespace Patterns = dealii::Patterns;
  return {
      {"Wells/Source", "keys",
       "keys: Positions and File name place the wells. deck: those of WELSPECS and COMPDAT before "
       "the first time step.",
       std::make_shared<Patterns::Selection>("keys|deck")},
      {"Wells/Names", "",
       "The wells' names, with commas between. By default, all of the table or the deck."},
      {"Wells/Positions", "",
       "x, y; x, y, for the wells that the table lacks. In 3D such a well is vertical."},
      {"Wells/Screens", "",
       "top, bottom; top, bottom: the z between which each vertical well is open. By default, "
       "all."},
      {"Wells/File name", "",
       "A table with the columns name, x, y and z. The rows of one name are a path, open all "
       "along. "
       "Without z, each row is a vertical well."},
      {"Wells/Controls", "rate", "rate or pressure, for each well or for all."},
      {"Wells/Values", "",
       "The rate, positive where it injects, or the pressure at the well's top. Each may be an "
       "expression in t. By default, a deck's wells have its targets."},
      {"Wells/Radii", "0.1", "The bores' radii.",
       std::make_shared<Patterns::List>(Patterns::Double(0))}};
}

template <int dim>
std::vector<WellPlan> read_wells(const Input<dim> &input) {
  const bool is_from_deck = input.text("Wells/Source") == "deck";
  std::vector<WellPlan> wells = is_from_deck ? place_by_deck(input) : place_by_keys(input);
  if (!is_from_deck || !input.text("Wells/Values").empty())
    read_controls(input, wells);
  return wells;
}

template std::vector<WellPlan> read_wells(const Input<2> &);
template std::vector<WellPlan> read_wells(const Input<3> &);
} // namespace robindd::internal
