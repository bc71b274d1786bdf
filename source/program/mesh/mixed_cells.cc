#include "mesh/mixed_cells.h"

#include <algorithm>

namespace robindd::internal {
namespace {
using Nodes = std::vector<std::uint64_t>;

/// Round each face of a pyramid, a prism and a hexahedron, in Gmsh's order of the corners.
const std::map<unsigned int, std::vector<std::vector<unsigned int>>> faces_by_corners = {
    {5, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
    {6, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
    {8, {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};

std::vector<Nodes> cut(Nodes nodes, const unsigned int dim) {
  if (nodes.size() <= dim + 1)
    return {nodes};
  const auto least = std::min_element(nodes.begin(), nodes.end());
  if (dim == 2) {
    std::rotate(nodes.begin(), least, nodes.end());
    return {{nodes[0], nodes[1], nodes[2]}, {nodes[0], nodes[2], nodes[3]}};
  }
  std::vector<Nodes> tetrahedra;
  for (const std::vector<unsigned int> &corners : faces_by_corners.at(nodes.size())) {
    Nodes face(corners.size());
    std::transform(corners.begin(), corners.end(), face.begin(),
                   [&](const unsigned int corner) { return nodes[corner]; });
    if (std::count(face.begin(), face.end(), *least) == 0)
      for (const Nodes &triangle : cut(face, 2))
        tetrahedra.push_back({*least, triangle[0], triangle[1], triangle[2]});
  }
  return tetrahedra;
}
} // namespace

void cut_into_simplices(MshContents &file) {
  std::vector<MshContents::Element> elements;
  Nodes all;
  for (MshContents::Element element : file.elements) {
    const auto first = file.element_nodes.begin() + element.first_node;
    for (const Nodes &simplex : cut({first, first + element.n_corners}, element.dim)) {
      element.first_node = all.size();
      element.n_corners = simplex.size();
      elements.push_back(element);
      all.insert(all.end(), simplex.begin(), simplex.end());
    }
  }
  file.elements = std::move(elements);
  file.element_nodes = std::move(all);
}
} // namespace robindd::internal
