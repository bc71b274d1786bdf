#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Whether a hypercube shares a corner or an edge with another cell, and none of its faces there.
bool has_hinges(const MeshData &mesh);
} // namespace robindd::internal
