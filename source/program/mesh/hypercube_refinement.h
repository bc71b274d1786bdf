#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Cuts each edge of a mesh of quadrilaterals or hexahedra, or of a rank's part, into `n` pieces.
/// Children keep their parent's material and rank. Unlike the children in a deal.II mesh, they can
/// be removed one by one.
MeshData refine_hypercubes(const MeshData &coarse, unsigned int n);
} // namespace robindd::internal
