#pragma once

#include "input/eclipse.h"
#include "input/parameters.h"
#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Named fields by cell: a deck's own, and those on a regular grid over the mesh's bounding box.
class CellData {
public:
  static void declare_parameters(dealii::ParameterHandler &handler);

  /// Checks the keys. `deck_fields` are by the cells' material ids.
  CellData(const Parameters &parameters, unsigned int dim, const std::array<Coordinates, 2> &bounds,
           NamedFields &&deck_fields);

  std::vector<std::string> names;

  /// Reads the files. A box has `box_cells` along each axis before refinement, which is the grid to
  /// assume. `refined` is the refinement's factor along an axis, and `n_cells` counts the result.
  void load(const std::vector<std::uint64_t> &box_cells, double refined, double n_cells,
            const Warn &warn);

  bool needs_place() const { return !files.empty(); }
  /// Writes each field's value for a cell.
  void values_at(const Coordinates &center, unsigned int material, double *values) const;
  /// A deck's cells use their material id for their number.
  unsigned int id_of(const unsigned int material) const { return n_from_deck > 0 ? 0 : material; }

  /// Of all values.
  std::uint32_t checksum() const;
  /// The grid's cells along each axis, and whether its layers run down. A file may state them.
  std::pair<std::vector<std::uint64_t>, bool> grid() const { return {cells, layers_run_down}; }

private:
  const Parameters &parameters;
  const unsigned int dim;
  const std::array<Coordinates, 2> bounds;
  std::size_t n_from_deck = 0;
  std::vector<std::uint64_t> cells, skips;
  /// The grid's cells to a unit of length.
  Coordinates densities = {};
  std::vector<std::string> files, keywords;
  bool layers_run_down = false;
  std::vector<std::vector<double>> fields;

  std::map<std::string, Deck> read_decks(const Warn &warn) const;
  void obey(const Deck &deck, const Warn &warn);
  std::vector<double> select(const Values &values, std::size_t field, bool grid_is_stated,
                             const Warn &warn) const;
};
} // namespace robindd::internal
