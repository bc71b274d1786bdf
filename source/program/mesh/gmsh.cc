#include "mesh/gmsh.h"
#include "mesh/mixed_cells.h"
#include "mesh/overlap.h"

#include "mesh/msh_format.h"

#include <robindd/exceptions.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

namespace robindd::internal {
namespace {
using Groups = std::vector<unsigned int>;

std::string shape_name(const MshContents::Element &element) {
  if (element.dim == 2)
    return element.n_corners == 3 ? "triangles" : "quadrilaterals";
  const std::map<unsigned int, std::string> names = {
      {4, "tetrahedra"}, {5, "pyramids"}, {6, "prisms"}, {8, "hexahedra"}};
  return names.at(element.n_corners);
}

/// The sense in which a positively oriented cell goes round its face `f`, relative to the order of
/// the vertex numbers. Two cells on opposite sides of a face differ in it.
bool face_sense(const MeshData &mesh, const std::size_t c, const unsigned int f) {
  FaceKey v{};
  unsigned int n = 0;
  for (unsigned int i = 0; i < mesh.vertices_per_cell(); ++i)
    if (mesh.face_has(f, i))
      v.at(n++) = mesh.cell(c)[i];
  bool sense = (mesh.simplex ? f : f + f / 2) % 2 == 1;
  if (n == 4) {
    const unsigned int least = std::min_element(v.begin(), v.end()) - v.begin();
    return sense != ((v[least ^ 1] > v[least ^ 2]) != (least == 1 || least == 2));
  }
  for (unsigned int i = 1; i < n; ++i)
    for (unsigned int j = 0; j < i; ++j)
      sense ^= v[j] > v[i];
  return sense;
}

class GmshBuilder {
public:
  GmshBuilder(const std::string_view bytes, const std::string &name, const unsigned int dim,
              const Warn &warn)
      : file(parse_msh(bytes, name)), name(name), warn(warn) {
    mesh.dim = dim;
  }

  FileMesh build() {
    index_nodes();
    choose_cell_type();
    collect_cells();
    const std::vector<bool> distinct = merge_repeated_cells();
    check_geometry(distinct);
    find_boundary(distinct);
    keep_cells(distinct);
    check_contacts();
    if (!file.group_names.empty() && group_sizes.empty())
      warn(name + ": it names physical groups, but no element is in one, as in version 2.2 with "
                  "SaveAll; all materials and boundaries are 0");
    return {std::move(mesh), std::move(boundaries), std::move(inner_faces), file.is_periodic,
            list_regions()};
  }

private:
  MshContents file;
  const std::string &name;
  const Warn &warn;
  MeshData mesh;
  Boundaries boundaries;
  std::vector<InnerFace> inner_faces;
  /// Sorted, since a hash table takes quadratic time on tags with an unlucky stride.
  std::vector<std::pair<std::uint64_t, unsigned int>> node_of_tag;
  std::vector<const MshContents::Element *> cells;
  /// The number of elements in each physical group, by dimension and tag.
  std::map<std::pair<unsigned int, unsigned int>, std::size_t> group_sizes;

  /// Those that the cells have, each ranked.
  std::set<Groups> group_sets;

  template <typename... Parts>
  [[noreturn]] void refuse(const Parts &...cause) const {
    throw InputError(concat(name, ": ", cause...));
  }

  void index_nodes() {
    node_of_tag.reserve(file.node_tags.size());
    for (std::size_t i = 0; i < file.node_tags.size(); ++i)
      node_of_tag.emplace_back(file.node_tags[i], i);
    std::sort(node_of_tag.begin(), node_of_tag.end());
    for (std::size_t i = 1; i < node_of_tag.size(); ++i)
      if (node_of_tag[i].first == node_of_tag[i - 1].first)
        refuse("node ", node_of_tag[i].first, " is defined twice");
    mesh.vertices = std::move(file.nodes);
  }

  unsigned int vertex(const MshContents::Element &element, const unsigned int corner) const {
    const std::uint64_t tag = file.element_nodes[element.first_node + corner];
    if (tag - 1 < node_of_tag.size() && node_of_tag[tag - 1].first == tag) // no gaps so far
      return node_of_tag[tag - 1].second;
    const auto found = std::lower_bound(node_of_tag.begin(), node_of_tag.end(), std::pair(tag, 0U));
    if (found == node_of_tag.end() || found->first != tag)
      refuse("element ", element.tag, " uses node ", tag, ", which is not defined");
    return found->second;
  }

  void choose_cell_type() {
    std::set<std::string> shapes;
    bool curved = false;
    for (const MshContents::Element &element : file.elements) {
      if (element.dim > mesh.dim)
        refuse("the mesh has ", shape_name(element), ", but Dimension is ", mesh.dim);
      for (const unsigned int group : file.group_lists[element.groups])
        ++group_sizes[{element.dim, group}];
      if (element.dim == mesh.dim) {
        if (cells.empty() || cells.back()->n_corners != element.n_corners)
          shapes.insert(shape_name(element));
        cells.push_back(&element);
        curved |= element.curved;
      }
    }
    if (cells.empty())
      refuse("the mesh has no cells of Dimension ", mesh.dim,
             "; if it has physical groups, Gmsh saves only the cells in them");
    const std::string found = join({shapes.begin(), shapes.end()}, " and ");
    mesh.simplex = cells[0]->n_corners == mesh.dim + 1;
    if (shapes.size() > 1 || cells[0]->n_corners != mesh.vertices_per_cell()) {
      warn(concat(name, ": its ", found, " are cut into ",
                  mesh.dim == 2 ? "triangles" : "tetrahedra"));
      cut_into_simplices(file);
      cells.clear();
      for (const MshContents::Element &element : file.elements)
        if (element.dim == mesh.dim)
          cells.push_back(&element);
      mesh.simplex = true;
    }
    if (curved)
      warn(name + ": cells of second or higher order are taken by their corners");
  }

  void collect_cells() {
    // Gmsh goes round a quadrilateral, and deal.II goes row by row.
    constexpr unsigned int hypercube_order[] = {0, 1, 3, 2, 4, 5, 7, 6};
    for (const MshContents::Element *cell : cells)
      for (unsigned int v = 0; v < cell->n_corners; ++v)
        mesh.cell_vertices.push_back(vertex(*cell, mesh.simplex ? v : hypercube_order[v]));
  }

  /// Puts first the group with the fewest elements, since one such as "all" tells nothing apart.
  void rank_groups(Groups &groups, const unsigned int dim) const {
    std::sort(groups.begin(), groups.end(), [&](const unsigned int a, const unsigned int b) {
      return std::pair(group_sizes.at({dim, a}), a) < std::pair(group_sizes.at({dim, b}), b);
    });
    groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
    if (groups.empty())
      groups.push_back(0);
  }

  /// Sets the materials, and marks one copy of each cell: version 2 repeats a cell for each group.
  std::vector<bool> merge_repeated_cells() {
    std::vector<std::pair<std::array<unsigned int, 8>, unsigned int>> keys(cells.size());
    for (unsigned int c = 0; c < cells.size(); ++c) {
      std::copy_n(mesh.cell(c), mesh.vertices_per_cell(), keys[c].first.begin());
      std::sort(keys[c].first.begin(), keys[c].first.end());
      keys[c].second = c;
    }
    std::sort(keys.begin(), keys.end());
    std::vector<bool> distinct(cells.size());
    mesh.materials.resize(cells.size());
    Groups groups;
    for (std::size_t begin = 0, end = 0; begin < keys.size(); begin = end) {
      groups.clear();
      for (; end < keys.size() && keys[end].first == keys[begin].first; ++end) {
        const Groups &more = file.group_lists[cells[keys[end].second]->groups];
        groups.insert(groups.end(), more.begin(), more.end());
      }
      rank_groups(groups, mesh.dim);
      distinct[keys[begin].second] = true;
      mesh.materials[keys[begin].second] = groups[0];
      group_sets.insert(groups);
    }
    return distinct;
  }

  std::vector<Region> list_regions() const {
    std::map<unsigned int, std::set<unsigned int>> materials;
    for (const Groups &groups : group_sets)
      for (const unsigned int group : groups)
        materials[group].insert(groups[0]);
    materials.erase(0);
    std::vector<Region> regions;
    for (const auto &[group, own] : materials) {
      const auto named = file.group_names.find({mesh.dim, group});
      Region &region = regions.emplace_back(
          Region{group, named != file.group_names.end() ? named->second : "", own});
      for (const unsigned int material : own)
        for (auto set = group_sets.lower_bound({material});
             set != group_sets.end() && set->front() == material; ++set)
          region.is_whole &= std::count(set->begin(), set->end(), group) > 0;
    }
    return regions;
  }

  void check_geometry(const std::vector<bool> &distinct) {
    if (mesh.dim == 2) {
      const Coordinates first = mesh.vertices[mesh.cell_vertices[0]];
      double width = 0, height = 0;
      for (const unsigned int v : mesh.cell_vertices) {
        const Coordinates &p = mesh.vertices[v];
        width = std::max({width, std::abs(p[0] - first[0]), std::abs(p[1] - first[1])});
        height = std::max(height, std::abs(p[2] - first[2]));
      }
      if (height > 1e-9 * width)
        refuse("the 2D mesh is not flat: z varies by ", height,
               "; it must lie in a plane z = constant");
    }
    for (std::size_t c = 0; c < cells.size(); ++c)
      if (distinct[c] && !mesh.orient(c))
        refuse("element ", cells[c]->tag, " is degenerate: it is flat, twisted or not convex");
  }

  std::map<FaceKey, Groups> tagged_faces() const {
    std::map<FaceKey, Groups> tagged;
    for (const MshContents::Element &element : file.elements)
      if (const Groups &more = file.group_lists[element.groups];
          element.dim + 1U == mesh.dim && !more.empty()) {
        FaceKey key = {no_vertex, no_vertex, no_vertex, no_vertex};
        for (unsigned int v = 0; v < element.n_corners; ++v)
          key.at(v) = vertex(element, v);
        std::sort(key.begin(), key.end());
        Groups &groups = tagged[key];
        groups.insert(groups.end(), more.begin(), more.end());
      }
    return tagged;
  }

  /// The inner faces go through the renumbering among those of the boundary.
  void keep_cells(const std::vector<bool> &kept) {
    const std::size_t n_outer = mesh.boundary_faces.size();
    for (const InnerFace &face : inner_faces)
      mesh.boundary_faces.push_back({face.cell, face.vertices, 0});
    mesh.keep_cells(kept);
    for (std::size_t k = 0; k < inner_faces.size(); ++k) {
      inner_faces[k].cell = mesh.boundary_faces[n_outer + k].cell;
      inner_faces[k].vertices = mesh.boundary_faces[n_outer + k].vertices;
    }
    mesh.boundary_faces.resize(n_outer);
  }

  void check_contacts() const {
    const auto shown = [&](const Coordinates &p) {
      return concat("(", p[0], ", ", p[1], mesh.dim == 3 ? concat(", ", p[2]) : "", ")");
    };
    const Touches touches(mesh);
    if (touches.overlap)
      refuse("cells overlap at ", shown(*touches.overlap),
             "; cut one shape out of the other before meshing, as BooleanFragments does");
    if (touches.touch)
      warn(concat(name, ": two pieces of the mesh touch at ", shown(*touches.touch),
                  " but share no nodes, so nothing passes between them"));
  }

  void find_boundary(const std::vector<bool> &distinct) {
    struct Face {
      FaceKey key;
      unsigned int cell;
      bool sense;
    };
    std::vector<Face> faces;
    faces.reserve(cells.size() * mesh.faces_per_cell());
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int f = 0; distinct[c] && f < mesh.faces_per_cell(); ++f)
        faces.push_back({mesh.face(c, f), c, face_sense(mesh, c, f)});
    std::sort(faces.begin(), faces.end(), [](const Face &a, const Face &b) {
      return std::tie(a.key, a.cell) < std::tie(b.key, b.cell);
    });

    std::map<FaceKey, Groups> tagged = tagged_faces();
    std::map<Groups, unsigned int> patches;
    for (std::size_t begin = 0, end = 0; begin < faces.size(); begin = end) {
      const auto &[key, cell, sense] = faces[begin];
      while (end < faces.size() && faces[end].key == key)
        ++end;
      if (end - begin > 2)
        refuse("element ", cells[cell]->tag, " shares a face with more than one other cell");
      // Mirroring mends a clockwise cell, but would hide one that is folded over its neighbour.
      if (end - begin == 2 && faces[begin + 1].sense == sense)
        refuse("elements ", cells[cell]->tag, " and ", cells[faces[begin + 1].cell]->tag,
               " overlap: the mesh is tangled");
      if (const auto inner = end - begin == 2 ? tagged.find(key) : tagged.end();
          inner != tagged.end()) {
        rank_groups(inner->second, mesh.dim - 1);
        inner_faces.push_back({cell, key, inner->second});
        for (const unsigned int group : inner->second)
          boundaries.inner[group] = file.group_names.count({mesh.dim - 1, group}) > 0
                                        ? file.group_names.at({mesh.dim - 1, group})
                                        : "";
      }
      if (end - begin == 2)
        continue;
      Groups &groups = tagged[key];
      rank_groups(groups, mesh.dim - 1);
      const auto [patch, is_new] = patches.try_emplace(groups, patches.size());
      if (is_new)
        boundaries.patches.push_back(groups);
      mesh.boundary_faces.push_back({cell, key, patch->second});
    }
    for (const Groups &patch : boundaries.patches)
      for (const unsigned int group : patch)
        if (const auto named = file.group_names.find({mesh.dim - 1, group});
            named != file.group_names.end())
          boundaries.names[group] = named->second;
  }
};
} // namespace

FileMesh parse_gmsh(const std::string_view bytes, const std::string &name, const unsigned int dim,
                    const Warn &warn) {
  return GmshBuilder(bytes, name, dim, warn).build();
}
} // namespace robindd::internal
