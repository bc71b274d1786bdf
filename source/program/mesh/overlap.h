#pragma once

#include "mesh/mesh_data.h"

#include <optional>

namespace robindd::internal {
/// Where parts of a mesh overlap, the boundary of one runs through the other. So points just inside
/// and just outside the boundary's faces are sought in all cells.
struct Touches {
  /// A point in two cells.
  std::optional<Coordinates> overlap;
  /// A point where two pieces that share no node touch.
  std::optional<Coordinates> touch;

  explicit Touches(const MeshData &mesh);
};
} // namespace robindd::internal
