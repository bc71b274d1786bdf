#pragma once

#include "mesh/mesh_data.h"

#include <string_view>

namespace robindd::internal {
/// What a Gmsh file lists, before any of it is taken as a mesh.
struct MshContents {
  struct Element {
    std::uint64_t tag;
    std::size_t first_node; ///< in `element_nodes`
    unsigned int groups;    ///< in `group_lists`
    unsigned char dim;
    unsigned char n_corners;
    bool curved;
  };

  std::vector<std::uint64_t> node_tags;
  std::vector<Coordinates> nodes;
  std::vector<Element> elements;
  /// The node tags of the elements' corners, in Gmsh's order.
  std::vector<std::uint64_t> element_nodes;
  /// Sets of physical tags; the first is empty.
  std::vector<std::vector<unsigned int>> group_lists = {{}};
  /// By dimension and physical tag.
  std::map<std::pair<unsigned int, unsigned int>, std::string> group_names;
  bool is_periodic = false;
};

/// Parses the MSH formats 2.2 and 4.1, text or binary. `name` is the file's, for messages.
/// Gmsh's own reader is not used because it runs script text that it finds in or beside the file.
MshContents parse_msh(std::string_view bytes, const std::string &name);
} // namespace robindd::internal
