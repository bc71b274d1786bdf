#pragma once

#include "mesh/mesh_data.h"

namespace robindd::internal {
/// Drops the cells not marked. The faces that this lays bare go to `patch`.
void remove_cells(MeshData &mesh, const std::vector<bool> &kept, unsigned int patch);

/// Makes a boundary of each side of the inner faces in these groups. deal.II knows faces by their
/// vertices, so one of a face's cells gets vertices of its own, and its other faces are glued.
void open_faces(MeshData &mesh, Boundaries &boundaries, const std::vector<InnerFace> &faces,
                const std::set<unsigned int> &groups);

/// Lists the inner faces in these groups among the boundary's, and leaves the mesh whole.
void mark_sheets(MeshData &mesh, Boundaries &boundaries, const std::vector<InnerFace> &faces,
                 const std::set<unsigned int> &groups);

/// Names the boundary by the sides of the bounding box, as a box's, and the rest "other".
Boundaries name_by_sides(MeshData &mesh);

/// Gives the faces on the bounding box's sides across these axes periodic patches of their own, in
/// the same boundaries.
void set_periodic_sides_apart(MeshData &mesh, Boundaries &boundaries,
                              const std::array<bool, 3> &axes);
} // namespace robindd::internal
