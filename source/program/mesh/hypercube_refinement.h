#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Cuts each edge of a whole mesh of quadrilaterals or hexahedra into `n` pieces. Children keep
/// their parent's material. Unlike the children in a deal.II mesh, they can be removed one by one.
MeshData refine_hypercubes(const MeshData &coarse, unsigned int n);
} // namespace robindd::internal
