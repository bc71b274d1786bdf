#include "input/cell_data.h"

#include "input/data_file.h"
#include "input/expression.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace robindd::internal {
namespace {
constexpr std::size_t largest_data_file = std::size_t(8) << 30;
constexpr double largest_grid = 5e8;
} // namespace

void CellData::declare_parameters(Parameters &parameters) {
  parameters.declare("Cell data/File name", "",
                     "A file for each field, or one for all of them. It holds plain numbers or, "
                     "with Keyword, Eclipse keywords.");
  parameters.declare("Cell data/Names", "k", "The fields' names in expressions.");
  parameters.declare("Cell data/Keyword", "", "Each field's Eclipse keyword, such as PERMX.");
  parameters.declare("Cell data/Cells", "",
                     "The data grid per axis. It spans the mesh's bounding box, with x running "
                     "fastest from the lower corner, and a cell takes the value at its centre. For "
                     "a box, the default is Mesh/Cells.");
  parameters.declare("Cell data/Skip", "0",
                     "How many values to pass over first, for all fields or for each.");
}

CellData::CellData(const Parameters &parameters, const unsigned int dim,
                   std::vector<std::uint64_t> mesh_cells, const std::array<Coordinates, 2> &bounds)
    : parameters(parameters), bounds(bounds), cells(std::move(mesh_cells)),
      files(parameters.list("Cell data/File name")) {
  if (files.empty())
    return;
  names = parameters.list("Cell data/Names");
  std::set<std::string> taken = {"x", "y", "z", "id"};
  for (const std::string &name : names)
    if (!Expression::is_free_name(name) || !taken.insert(name).second)
      parameters.refuse("Cell data/Names",
                        quote(name) +
                            " is taken, or is not a letter followed by letters, digits or _");

  keywords = parameters.list("Cell data/Keyword");
  if (keywords.empty())
    keywords.resize(names.size());
  if (keywords.size() != names.size())
    parameters.refuse("Cell data/Keyword",
                      concat("has ", keywords.size(), " entries for ", names.size(), " Names"));
  skips = parameters.counts("Cell data/Skip", names.size(), 0);
  const bool fields_differ = std::set(keywords.begin(), keywords.end()).size() > 1 ||
                             std::set(skips.begin(), skips.end()).size() > 1;
  if (files.size() == 1 && fields_differ)
    files.resize(names.size(), std::string(files[0]));
  if (files.size() != names.size())
    parameters.refuse("Cell data/File name",
                      concat("has ", files.size(), " entries for ", names.size(), " Names"));

  if (!parameters.text("Cell data/Cells").empty())
    cells = parameters.counts("Cell data/Cells", dim, 1);
  if (cells.empty())
    parameters.refuse("Cell data/Cells", "is needed with a mesh from a file");
  double size = 1;
  for (const std::uint64_t n : cells)
    size *= n;
  if (size > largest_grid)
    parameters.refuse(
        "Cell data/Cells",
        concat("the grid has ", size, " cells, and the limit for memory's sake is ", largest_grid));
}

void CellData::load(const Warn &warn) {
  std::uint64_t count = 1;
  for (const std::uint64_t n : cells)
    count *= n;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::filesystem::path file = parameters.path("Cell data/File name", files[i]);
    fields.push_back(parse_data_file(read_file(file, largest_data_file), file.string(),
                                     {keywords[i], skips[i], count}, warn));
  }
}

void CellData::values_at(const Coordinates &point, double *values) const {
  std::size_t index = 0;
  for (std::size_t d = cells.size(); d-- > 0;) {
    // A centre on a line of the grid goes to the upper cell, whatever the rounding.
    const double place =
        (point[d] - bounds[0][d]) / (bounds[1][d] - bounds[0][d]) * cells[d] + 1e-9;
    index = index * cells[d] + static_cast<std::size_t>(std::clamp(place, 0., cells[d] - 1.));
  }
  for (const std::vector<double> &field : fields)
    *values++ = field[index];
}
} // namespace robindd::internal
