#pragma once

#include "input/parameters.h"
#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Named fields on a regular grid over the mesh's bounding box, x fastest.
class CellData {
public:
  static void declare_parameters(Parameters &parameters);

  /// Checks the keys. `mesh_cells` is the grid to assume, if there is one.
  CellData(const Parameters &parameters, unsigned int dim, std::vector<std::uint64_t> mesh_cells,
           const std::array<Coordinates, 2> &bounds);

  std::vector<std::string> names;

  /// Reads the files.
  void load(const Warn &warn);
  /// Writes each field's value at a point.
  void values_at(const Coordinates &point, double *values) const;

private:
  const Parameters &parameters;
  std::array<Coordinates, 2> bounds;
  std::vector<std::uint64_t> cells, skips;
  std::vector<std::string> files, keywords;
  std::vector<std::vector<double>> fields;
};
} // namespace robindd::internal
