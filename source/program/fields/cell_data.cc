#include "fields/cell_data.h"

#include "input/data_file.h"
#include "input/text_file.h"

#include <robindd/internal/expression.h>

#include <boost/crc.hpp>

#include <numeric>

namespace robindd::internal {
namespace {
namespace Patterns = dealii::Patterns;

constexpr double largest_grid = 5e8;

const Choices<bool> layer_orders = {{"up", false}, {"down", true}};

double product(const std::vector<std::uint64_t> &counts) {
  return std::accumulate(counts.begin(), counts.end(), 1., std::multiplies());
}

std::string shown(const std::vector<std::uint64_t> &counts) {
  std::vector<std::string> words(counts.size());
  std::transform(counts.begin(), counts.end(), words.begin(),
                 [](const std::uint64_t n) { return std::to_string(n); });
  return join(words, " by ");
}
} // namespace

void CellData::declare_parameters(dealii::ParameterHandler &handler) {
  const Subsection section(handler, {"Cell data"});
  handler.declare_entry("File name", "", Patterns::Anything(),
                        "A file for each field, or one for all of them. It holds plain numbers, a "
                        "table or, with Keyword, Eclipse keywords.");
  handler.declare_entry("Names", "k", Patterns::Anything(), "The fields' names in expressions.");
  handler.declare_entry("Keyword", "", Patterns::Anything(),
                        "Each field's Eclipse keyword, such as PERMX.");
  handler.declare_entry("Cells", "", Patterns::List(Patterns::Integer(1)),
                        "The data grid per axis. It spans the mesh's bounding box, with x running "
                        "fastest, and a cell takes the value at its centre. The default is the "
                        "file's DIMENS or SPECGRID, or else a box's Mesh/Cells.");
  handler.declare_entry("Skip", "0", Patterns::List(Patterns::Integer(0)),
                        "How many values to pass over first, for all fields or for each.");
  layer_orders.declare(
      handler, "Layers",
      "The way that the data run along the last axis; down puts the first layer on top.");
}

CellData::CellData(const Parameters &parameters, const unsigned int dim,
                   const std::array<Coordinates, 2> &bounds, NamedFields &&deck_fields)
    : parameters(parameters), dim(dim), bounds(bounds), n_from_deck(deck_fields.size()),
      files(parameters.list("Cell data/File name")) {
  for (auto &[name, values] : deck_fields) {
    names.push_back(name);
    fields.push_back(std::move(values));
  }
  if (files.empty())
    return;
  const std::vector<std::string> own = parameters.list("Cell data/Names");
  for (const std::string &name : own) {
    if (!Expression::is_free_name(name) ||
        std::set<std::string>{"x", "y", "z", "id"}.count(name) > 0 ||
        std::count(names.begin(), names.end(), name) > 0)
      parameters.refuse("Cell data/Names",
                        quote(name) +
                            " is taken, or is not a letter followed by letters, digits or _");
    names.push_back(name);
  }

  keywords = split(fold(parameters.text("Cell data/Keyword")), ',');
  if (keywords.empty())
    keywords.resize(own.size());
  if (keywords.size() != own.size())
    parameters.refuse("Cell data/Keyword",
                      concat("has ", keywords.size(), " entries for ", own.size(), " Names"));
  skips = parameters.counts("Cell data/Skip", own.size());
  if (files.size() == 1)
    files.resize(own.size(), std::string(files[0]));
  if (files.size() != own.size() || own.empty())
    parameters.refuse("Cell data/File name",
                      concat("has ", files.size(), " entries for ", own.size(), " Names"));
  for (std::string &file : files)
    file = parameters.path("Cell data/File name", file);
  layers_run_down = layer_orders[parameters.text("Cell data/Layers")];
  if (!parameters.text("Cell data/Cells").empty())
    cells = parameters.counts("Cell data/Cells", dim);
}

std::map<std::string, Deck> CellData::read_decks(const Warn &warn) const {
  std::map<std::string, DeckRequest> requests;
  for (std::size_t i = 0; i < files.size(); ++i)
    if (!keywords[i].empty())
      requests[files[i]].keywords.insert(keywords[i]);
  std::map<std::string, Deck> decks;
  for (auto &[file, request] : requests) {
    if (!cells.empty())
      request.size = {cells[0], cells[1], dim == 3 ? cells[2] : 1};
    const Deck &deck = decks[file] =
        parse_deck(read_file(file, largest_data_file), file, request, warn);
    std::map<std::string, std::string> unused = deck.passed_over;
    for (const auto &[keyword, array] : deck.arrays)
      if (keyword.rfind("perm", 0) != 0 && keyword != "poro" && !names_regions(keyword) &&
          !array.values.are_all(1))
        unused.emplace(keyword, array.place);
    for (const auto &[keyword, records] : deck.records)
      for (const DeckRecord &record : records)
        if (record.keyword == "multflt"
                ? to_number(record.text(1)).value_or(1) != 1
                : keyword.rfind("mult", 0) == 0 || keyword.rfind("minp", 0) == 0)
          unused.emplace(record.keyword, record.place);
    for (const auto &[keyword, place] : unused)
      if (std::count(keywords.begin(), keywords.end(), keyword) == 0)
        warn(concat(
            place, ": ", as_keyword(keyword),
            " would change the flow, and is not used; see Mesh/Active and Mesh/Source = grdecl"));
  }
  return decks;
}

void CellData::obey(const Deck &deck, const Warn &warn) {
  std::vector<std::uint64_t> own(deck.size->begin(), deck.size->end());
  if (dim == 2 && own[2] > 1 && (own[0] == 1 || own[1] == 1)) // a vertical section
    own.erase(own.begin() + (own[1] == 1 ? 1 : 0));
  const std::vector<std::uint64_t> grid(own.begin(), own.begin() + dim);
  const bool is_given = !parameters.text("Cell data/Cells").empty(),
             is_chosen = is_given || !parameters.has_default("Cell data/Skip");
  // Whole layers of the file may be picked out.
  const bool has_its_layers =
      !cells.empty() &&
      std::equal(grid.begin(), grid.begin() + std::min<std::size_t>(2, own.size() - 1),
                 cells.begin());
  if (is_given && !has_its_layers)
    parameters.refuse("Cell data/Cells", concat("is ", shown(cells), ", but ", deck.name,
                                                " states a grid of ", shown(own)));
  if (is_chosen && has_its_layers)
    return;
  cells = grid;
  if (!is_chosen && product(own) > product(grid))
    warn(concat(deck.name, ": only the first of its ", own.back(),
                " layers is used; choose one with Cell data/Skip"));
}

std::vector<double> CellData::select(const Values &values, const std::size_t i,
                                     const bool grid_is_stated, const Warn &warn) const {
  const std::uint64_t count = product(cells), skip = skips[i];
  const std::string holds = concat(files[i], ": holds ", values.total, " values",
                                   keywords[i].empty() ? "" : " of " + as_keyword(keywords[i]));
  const std::string needs =
      concat(count, " (Cell data/Cells)", skip > 0 ? concat(" after skipping ", skip) : "");
  if (values.total < skip + count)
    throw InputError(holds + ", too few for " + needs);
  const bool is_by_layers =
      dim == 3 && grid_is_stated && values.total % (count / cells.back()) == 0;
  std::uint64_t last_used = 0;
  for (std::size_t k = 0; k < files.size(); ++k)
    last_used = std::max(last_used,
                         files[k] == files[i] && keywords[k] == keywords[i] ? skips[k] + count : 0);
  if (!grid_is_stated && values.total > last_used)
    warn(concat(holds, ", and the grid of Mesh/Cells leaves ", values.total - last_used,
                " over; if the data's grid is another, state it in Cell data/Cells"));
  else if (values.total % count != 0 && (values.total - skip) % count != 0 && !is_by_layers)
    warn(holds + ", which is no whole number of grids of " + needs + "; the surplus is ignored");

  std::vector<double> field = values.expand(skip, count);
  if (const auto unset = std::find_if(field.begin(), field.end(),
                                      [](const double x) { return !std::isfinite(x); });
      unset != field.end())
    throw InputError(concat(holds, ", and number ", skip + 1 + (unset - field.begin()),
                            " is left at a default that it does not have, or is not finite"));
  return field;
}

void CellData::load(const std::vector<std::uint64_t> &box_cells, const double refined,
                    const double n_cells, const Warn &warn) {
  if (files.empty())
    return;
  bool grid_is_stated = !cells.empty();
  if (!grid_is_stated)
    cells = box_cells;
  const auto check_size = [&] {
    if (product(cells) > largest_grid)
      parameters.refuse("Cell data/Cells",
                        concat("the grid has ", product(cells),
                               " cells, and the limit for memory's sake is ", largest_grid));
  };
  check_size();
  const std::map<std::string, Deck> decks = read_decks(warn);
  const Deck *stating = nullptr;
  for (const auto &[file, deck] : decks)
    if (deck.size) {
      if (stating != nullptr && deck.size != stating->size)
        throw InputError(concat(file, ": states another grid than ", stating->name));
      obey(*(stating = &deck), warn);
      grid_is_stated = true;
    }
  if (cells.empty())
    parameters.refuse("Cell data/Cells", "is needed with a mesh from a file");

  for (unsigned int d = 0; d < dim; ++d)
    densities[d] = cells[d] / (bounds[1][d] - bounds[0][d]);

  bool is_sampled = n_cells < product(cells);
  for (std::size_t d = 0; d < box_cells.size(); ++d)
    is_sampled |= box_cells[d] * refined < cells[d];
  if (is_sampled)
    warn(concat(parameters.label("Cell data/File name"),
                ": the mesh is coarser than the data's grid of ", shown(cells),
                ", and only samples it at its cells' centres"));

  for (std::size_t i = 0; i < files.size(); ++i) {
    const Values plain = keywords[i].empty()
                             ? parse_data_file(read_file(files[i], largest_data_file), files[i],
                                               names[n_from_deck + i], skips[i] + product(cells))
                             : Values();
    if (!plain.first_remark.empty())
      warn(plain.first_remark + ": starts as a comment does, and so is no row");
    fields.push_back(select(keywords[i].empty() ? plain : decks.at(files[i])[keywords[i]].values, i,
                            grid_is_stated, warn));
    for (std::size_t k = 0; k < i && parameters.list("Cell data/File name").size() == 1; ++k)
      if (keywords[k] == keywords[i] && skips[k] == skips[i] &&
          fields[n_from_deck + k] == fields.back())
        parameters.refuse("Cell data/File name",
                          concat("has 1 entries for ", files.size(),
                                 " Names, and no Keyword, Skip or column tells them apart"));
  }
}

void CellData::values_at(const Coordinates &center, const unsigned int material,
                         double *values) const {
  std::size_t index = 0;
  for (std::size_t d = cells.size(); d-- > 0;) {
    // A centre on a line of the grid goes to the upper cell, whatever the rounding.
    const double place = (center[d] - bounds[0][d]) * densities[d] + 1e-9;
    const std::size_t i = std::clamp<std::int64_t>(place, 0, cells[d] - 1);
    index = index * cells[d] + (layers_run_down && d + 1 == dim ? cells[d] - 1 - i : i);
  }
  for (std::size_t k = 0; k < fields.size(); ++k)
    values[k] = fields[k][k < n_from_deck ? material : index];
}

std::uint32_t CellData::checksum() const {
  boost::crc_32_type crc;
  for (const std::vector<double> &field : fields)
    crc.process_bytes(field.data(), field.size() * sizeof(double));
  return crc.checksum();
}
} // namespace robindd::internal
