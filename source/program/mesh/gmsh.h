#pragma once

#include "mesh/mesh_data.h"
#include <robindd/internal/text.h>

namespace robindd::internal {
struct FileMesh {
  MeshData mesh;
  Boundaries boundaries;
  std::vector<InnerFace> inner_faces;
  /// Whether the file has a $Periodic section.
  bool is_periodic = false;
  std::vector<Region> regions = {};
};

/// The checked, positively oriented mesh of dimension `dim` in the bytes of a Gmsh file.
/// `name` is the file's, for messages.
FileMesh parse_gmsh(std::string_view bytes, const std::string &name, unsigned int dim,
                    const Warn &warn);
} // namespace robindd::internal
