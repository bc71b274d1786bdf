#pragma once

#include "polyhedra/polyhedra.h"

namespace robindd::internal {
struct FarFaces {
  /// Those whose partner is on another rank.
  std::vector<ForeignFace> foreign;
  /// By axis, this rank's periodic faces with a partner and those without.
  std::vector<double> counts;
};

/// Joins the boundary faces that are glued, and those on periodic sides, which lie the frame's
/// edges apart. One without a partner is closed. Collective.
FarFaces join_far_faces(const MeshData &mesh, const Boundaries &boundaries, const BlockFrame &frame,
                        Contacts &contacts, MPI_Comm comm);
} // namespace robindd::internal
