#include "mesh/deck_mesh.h"

#include "mesh/deck_faces.h"

#include <algorithm>

namespace robindd::internal {
namespace {
std::uint64_t count_blocks(const std::uint64_t n_cells, const unsigned int side) {
  return std::max<std::uint64_t>(1, (n_cells + side / 2) / side);
}

/// Gives the cells that meet at a node of the grid one vertex, if they have the same depth there.
class VertexMaker {
public:
  VertexMaker(const DeckCells &cells, MeshData &mesh)
      : cells(cells), mesh(mesh), nodes{cells.size[0] + 1, cells.size[1] + 1, cells.size[2] + 1},
        newest_at_node(nodes[0] * nodes[1] * nodes[2], no_vertex) {}

  unsigned int operator()(const Deck::Size &cell, const unsigned int corner, const double depth) {
    const Deck::Size node = {cell[0] + (corner & 1), cell[1] + (corner >> 1 & 1),
                             cell[2] + (corner >> 2)};
    unsigned int &newest = newest_at_node[number_of(node, nodes)];
    for (unsigned int v = newest; v != no_vertex; v = older[v])
      if (mesh.vertices[v][2] == -depth)
        return v;
    mesh.vertices.push_back(cells.on_pillar(node[0], node[1], depth));
    older.push_back(newest);
    return newest = older.size() - 1;
  }

private:
  const DeckCells &cells;
  MeshData &mesh;
  const Deck::Size nodes;
  /// Linked lists.
  std::vector<unsigned int> newest_at_node, older;
};

/// Subdomain by subdomain, as the solver reads them.
std::vector<unsigned int> list_active(const DeckCells &cells, const Activity &is_active) {
  std::vector<std::pair<unsigned int, unsigned int>> order;
  for (unsigned int cell = 0; cell < cells.size[0] * cells.size[1] * cells.size[2]; ++cell)
    if (const Deck::Size index = index_of(cell, cells.size);
        cells.state(index) == DeckGrid::State::active &&
        (!is_active || is_active(cells.center(index), cells.parent(index))))
      order.emplace_back(block_of_cell(cells.size, 4, cell), cell);
  std::sort(order.begin(), order.end());
  std::vector<unsigned int> numbers(order.size());
  std::transform(order.begin(), order.end(), numbers.begin(),
                 [](const auto &entry) { return entry.second; });
  return numbers;
}
} // namespace

DeckMesh::DeckMesh(const DeckGrid &grid, const Wishes &wishes, const Warn &warn) {
  const DeckCells part(grid, wishes.box, wishes.division);
  size = part.size;
  numbers = list_active(part, wishes.is_active);
  cells.dim = 3;
  cells.simplex = false;
  cells.cell_vertices.reserve(8 * numbers.size());
  VertexMaker vertex(part, cells);
  for (const unsigned int number : numbers) {
    const Deck::Size index = index_of(number, size);
    const DeckGeometry::Depths depths = part.depths(index);
    cells.materials.push_back(part.parent(index));
    for (unsigned int v = 0; v < 8; ++v)
      cells.cell_vertices.push_back(vertex(index, v ^ grid.flips(), depths[v ^ grid.flips()]));
  }
  contacts = find_deck_faces(part, cells, numbers, wishes.needs_pinch, warn);
}

MeshData conforming_mesh(const DeckGrid &grid, const std::string &advice, const Warn &warn) {
  DeckMesh deck(grid, {whole_box(grid.geometry.size)}, warn);
  MeshData &mesh = deck.cells;
  for (const auto &[cells, sides, number] : deck.contacts.all) {
    const FaceDetail detail = number != no_detail ? deck.contacts.details[number] : FaceDetail();
    const auto face = [&, &cells = cells, &sides = sides](const unsigned int k) {
      return mesh.face(cells[k], sides[k]);
    };
    if (cells[1] == no_cell) {
      mesh.boundary_faces.push_back({cells[0], face(0), detail.patch});
      continue;
    }
    const char *cause =
        detail.piece || detail.gap != Coordinates{}
            ? " do not line up, as at a fault or a gap"
            : (detail.multiplier != 1 ? " have a multiplier between them" : nullptr);
    if (cause != nullptr)
      grid.geometry.refuse(concat("the cells ", grid.geometry.shown(mesh.materials[cells[0]]),
                                  " and ", grid.geometry.shown(mesh.materials[cells[1]]), cause,
                                  advice));
    for (unsigned int k = 0; k < 2 && face(0) != face(1); ++k)
      mesh.boundary_faces.push_back({cells[k], face(k), glued_patch});
  }
  return std::move(mesh);
}

Deck::Size block_index(const Deck::Size &size, const unsigned int side, const unsigned int cell) {
  Deck::Size index = index_of(cell, size);
  for (unsigned int d = 0; d < 3; ++d)
    index[d] = (2 * index[d] + 1) * count_blocks(size[d], side) / (2 * size[d]);
  return index;
}

unsigned int block_of_cell(const Deck::Size &size, const unsigned int side,
                           const unsigned int cell) {
  return number_of(block_index(size, side, cell),
                   {count_blocks(size[0], side), count_blocks(size[1], side), 1});
}
} // namespace robindd::internal
