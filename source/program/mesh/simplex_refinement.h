#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Cuts each edge of a simplex mesh, or of a rank's part, into `n` pieces, by Freudenthal's rule.
/// Children keep their parent's material and rank. deal.II cannot refine a distributed simplex
/// mesh.
MeshData refine_simplices(const MeshData &coarse, unsigned int n);
} // namespace robindd::internal
