#include "mesh/deck_mesh.h"

#include "mesh/box.h"
#include "mesh/deck_geometry.h"

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
using Index = Deck::Size;

/// Depths that differ by less than this part of the mean layer's thickness are one.
constexpr double snap = 1e-5;

class Builder {
public:
  Builder(DeckMesh &out, const Deck &deck, const DeckMesh::Block &block)
      : out(out), deck(deck), geometry(deck), first{block[0] - 1, block[2] - 1, block[4] - 1},
        n(out.size = {block[1] - first[0], block[3] - first[1], block[5] - first[2]}),
        states(n[0] * n[1] * n[2], State::active),
        newest_at_node((n[0] + 1) * (n[1] + 1) * (n[2] + 1), no_vertex) {}

  void build(const Warn &warn) {
    read_rock();
    refuse_barriers(warn);
    find_pinched();
    out.mesh.dim = 3;
    out.mesh.simplex = false;
    out.boundaries = Box::boundaries(3);
    bare_patch = out.boundaries.add("inactive");

    // Subdomain by subdomain, as the solver reads them.
    std::vector<std::pair<unsigned int, unsigned int>> order;
    for (unsigned int cell = 0; cell < states.size(); ++cell)
      if (states[cell] == State::active)
        order.emplace_back(block_of_cell(n, 4, cell), cell);
    if (order.empty())
      throw InputError(deck.name + ": has no active cell with a volume and a permeability");
    std::sort(order.begin(), order.end());
    for (const auto &[block, cell] : order)
      add_cell(cell);

    orient_sides();
  }

private:
  enum class State : char { active, inactive, pinched };

  DeckMesh &out;
  const Deck &deck;
  const DeckGeometry geometry;
  const Index first, n;
  std::vector<State> states;
  double tolerance = 0;
  unsigned int bare_patch = 0;
  /// Whether i, j and the way up are left-handed.
  std::optional<bool> mirrors;
  /// The vertices at each node of the grid, as linked lists. Cells that only touch there may
  /// differ.
  std::vector<unsigned int> newest_at_node, older_vertex;

  Index index_of(const std::uint64_t cell) const {
    return {cell % n[0], cell / n[0] % n[1], cell / (n[0] * n[1])};
  }
  Index in_deck(const std::uint64_t cell) const {
    const Index i = index_of(cell);
    return {i[0] + first[0], i[1] + first[1], i[2] + first[2]};
  }
  std::uint64_t stride(const unsigned int axis) const {
    return axis == 0 ? 1 : (axis == 1 ? n[0] : n[0] * n[1]);
  }
  double depth(const std::uint64_t cell, const unsigned int corner) const {
    return geometry.depth(in_deck(cell), corner);
  }

  std::string shown(const std::uint64_t cell) const {
    const Index i = in_deck(cell);
    return concat("(", i[0] + 1, ", ", i[1] + 1, ", ", i[2] + 1, ")");
  }

  [[noreturn]] void refuse_shape(const std::string &cause) const {
    throw InputError(
        deck[deck.has("zcorn") ? "zcorn"
                               : (deck.has("tops") ? "tops" : (deck.has("dz") ? "dz" : "dzv"))]
            .place +
        ": " + cause);
  }

  std::vector<double> in_block(const std::string &keyword, const double fallback) const {
    const Index &whole = geometry.size;
    const std::vector<double> all =
        values_of(deck, keyword, whole[0] * whole[1] * whole[2], fallback);
    std::vector<double> values(states.size());
    for (std::uint64_t cell = 0; cell < values.size(); ++cell) {
      const Index i = in_deck(cell);
      values[cell] = all[(i[2] * whole[1] + i[1]) * whole[0] + i[0]];
    }
    return values;
  }

  void read_rock() {
    const std::vector<double> active = in_block("actnum", 1);
    NamedFields &fields = out.fields;
    fields["ntg"] = in_block("ntg", 1);
    for (const char *keyword : {"poro", "permx", "permy", "permz"})
      if (deck.has(keyword))
        fields[keyword] = in_block(keyword, NAN);
      else if (keyword[1] == 'e' && deck.has("permx"))
        fields[keyword] = fields["permx"];
    for (std::uint64_t cell = 0; cell < states.size(); ++cell)
      states[cell] = active[cell] == 0 ? State::inactive : State::active;
    if (!deck.has("permx"))
      return;

    const std::array<std::vector<double> *, 4> factors = {&fields["permx"], &fields["permy"],
                                                          &fields["permz"], &fields["ntg"]};
    for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
      unsigned int closed = 0;
      double largest = 0;
      for (unsigned int k = 0; k < 4 && states[cell] == State::active; ++k) {
        const double value = (*factors[k])[cell];
        if (const std::string keyword = k == 3 ? "ntg" : std::string("perm") + "xyz"[k];
            !(value >= 0))
          throw InputError(concat(deck[deck.has(keyword) ? keyword : "permx"].place, ": ",
                                  as_keyword(keyword), " of the active cell ", shown(cell),
                                  " is missing or negative"));
        closed |= value > 0 ? 0 : (k == 3 ? 3 : 1 << k);
        largest = std::max(largest, k < 3 ? value : 0);
      }
      if (closed == 7)
        states[cell] = State::inactive;
      if (closed == 0 || closed == 7)
        continue;
      out.closed_axes.resize(states.size());
      out.closed_axes[cell] = closed;
      for (unsigned int k = 0; k < 4; ++k)
        if (double &value = (*factors[k])[cell]; value == 0)
          value = k < 3 ? largest : 1;
    }
  }

  void refuse_barriers(const Warn &warn) const {
    for (const auto &[keyword, place] : deck.passed_over)
      if (keyword.rfind("minp", 0) == 0 || keyword == "thpres" || keyword == "aqunum" ||
          keyword == "carfin" || keyword == "multpv" || keyword == "porv")
        warn(concat(place, ": ", as_keyword(keyword), " would change the flow, and is not used"));
      else
        throw InputError(concat(place, ": ", as_keyword(keyword),
                                " would change the flow, and is not supported"));
    const auto require = [&](const std::string &keyword, const double neutral, const char *what) {
      const std::vector<double> values =
          deck.has(keyword) ? in_block(keyword, neutral) : std::vector<double>();
      for (std::uint64_t cell = 0; cell < values.size(); ++cell)
        if (values[cell] != neutral && states[cell] == State::active)
          throw InputError(concat(deck[keyword].place, ": ", as_keyword(keyword), " is ",
                                  values[cell], " in cell ", shown(cell), ", and ", what,
                                  " are not supported"));
    };
    for (const std::string &keyword : face_multipliers)
      require(keyword, 1, "multipliers other than 1");
    for (const char *keyword : {"permxy", "permyz", "permzx", "permxz"})
      require(keyword, 0, "a deck's off-diagonal permeabilities");
  }

  void find_pinched() {
    double sum = 0, count = 0;
    for (std::uint64_t cell = 0; cell < states.size(); ++cell)
      for (unsigned int corner = 0; corner < 4 && states[cell] == State::active; ++corner, ++count)
        sum += std::abs(depth(cell, corner + 4) - depth(cell, corner));
    tolerance = snap * sum / std::max(count, 1.);
    for (std::uint64_t cell = 0; cell < states.size(); ++cell) {
      unsigned int n_flat = 0;
      for (unsigned int corner = 0; corner < 4; ++corner) {
        const double thickness = depth(cell, corner + 4) - depth(cell, corner);
        if (thickness < -tolerance && states[cell] == State::active)
          refuse_shape("the bottom of cell " + shown(cell) +
                       " lies above its top; depths must grow with k");
        n_flat += std::abs(thickness) <= tolerance ? 1 : 0;
      }
      out.is_pinched |= n_flat > 0 && (n_flat == 4 || states[cell] == State::active);
      states[cell] = n_flat == 4 ? State::pinched : states[cell];
    }
  }

  unsigned int vertex(const std::uint64_t cell, const unsigned int corner) {
    const Index i = index_of(cell);
    const std::uint64_t x = i[0] + (corner & 1), y = i[1] + (corner >> 1 & 1);
    unsigned int &newest =
        newest_at_node[((i[2] + (corner >> 2)) * (n[1] + 1) + y) * (n[0] + 1) + x];
    for (unsigned int v = newest; v != no_vertex; v = older_vertex[v])
      if (std::abs(out.mesh.vertices[v][2] + depth(cell, corner)) <= 4 * tolerance)
        return v;
    out.mesh.vertices.push_back(
        geometry.on_pillar(x + first[0], y + first[1], depth(cell, corner)));
    older_vertex.push_back(newest);
    return newest = older_vertex.size() - 1;
  }

  /// The patch of the face towards rising or falling index, or nothing if a cell shares it.
  std::optional<unsigned int> patch_beyond(const std::uint64_t cell, const unsigned int axis,
                                           const bool rising) const {
    std::uint64_t other = cell;
    do {
      if (index_of(other)[axis] == (rising ? n[axis] - 1 : 0))
        return 2 * axis + (rising != (axis == 2) ? 1 : 0);
      other = rising ? other + stride(axis) : other - stride(axis);
    } while (axis == 2 && states[other] == State::pinched);
    if (states[other] == State::inactive)
      return bare_patch;

    for (unsigned int corner = 0; corner < 8; ++corner)
      if ((corner >> axis & 1) == (rising ? 1U : 0U) &&
          std::abs(depth(cell, corner) - depth(other, corner ^ 1U << axis)) > tolerance) {
        // A cell without volume may have any depth, if it leaves no open face.
        if (axis < 2 && states[other] == State::pinched &&
            depth(cell, corner | 4) - depth(cell, corner & 3) <= tolerance)
          continue;
        refuse_shape(concat("the cells ", shown(cell), " and ", shown(other), " do not line up: ",
                            axis < 2 ? "faults" : "gaps and overlaps between layers",
                            " are not supported"));
      }
    if (states[other] == State::pinched)
      return bare_patch;
    return other == (rising ? cell + stride(axis) : cell - stride(axis))
               ? std::nullopt
               : std::optional(glued_patch);
  }

  void add_cell(const unsigned int cell) {
    MeshData &mesh = out.mesh;
    std::array<unsigned int, 8> corners;
    for (unsigned int corner = 0; corner < 8; ++corner)
      corners[corner] = vertex(cell, corner);
    const auto diagonal = [&](const unsigned int from, const unsigned int d) {
      return mesh.vertices[corners[3 - from]][d] - mesh.vertices[corners[from]][d] +
             mesh.vertices[corners[7 - from]][d] - mesh.vertices[corners[4 + from]][d];
    };
    const double area = diagonal(0, 0) * diagonal(1, 1) - diagonal(0, 1) * diagonal(1, 0);
    if (area == 0 || (area < 0) != mirrors.value_or(area < 0))
      refuse_shape("cell " + shown(cell) + " has no area, or is turned over");
    mirrors = area < 0;

    const unsigned int number = mesh.materials.size(), flips = *mirrors ? 6 : 4;
    mesh.materials.push_back(cell);
    for (unsigned int v = 0; v < 8; ++v)
      mesh.cell_vertices.push_back(corners[v ^ flips]);
    for (unsigned int f = 0; f < 6; ++f)
      if (const auto patch = patch_beyond(cell, f / 2, f % 2 != (flips >> (f / 2) & 1)))
        mesh.boundary_faces.push_back({number, mesh.face(number, f), *patch});
  }

  /// By the first cell, the way that x and y run along i and j.
  void orient_sides() {
    const MeshData &mesh = out.mesh;
    for (unsigned int d = 0; d < 2; ++d)
      out.boundaries.is_reversed[d] = (mesh.vertices[mesh.cell(0)[1 << d]][d] <
                                       mesh.vertices[mesh.cell(0)[0]][d]) != (d == 1 && *mirrors);
  }
};
} // namespace

DeckMesh::DeckMesh(const Deck &deck, const Block &block, const Warn &warn) {
  Builder(*this, deck, block).build(warn);
}

unsigned int block_of_cell(const Deck::Size &size, const unsigned int side,
                           const unsigned int cell) {
  const Index index = {cell % size[0], cell / size[0] % size[1], cell / (size[0] * size[1])};
  std::uint64_t number = 0;
  for (unsigned int d = 3; d-- > 0;) {
    const std::uint64_t n_blocks = std::max<std::uint64_t>(1, (size[d] + side / 2) / side);
    number = number * n_blocks + (2 * index[d] + 1) * n_blocks / (2 * size[d]);
  }
  return number;
}
} // namespace robindd::internal
