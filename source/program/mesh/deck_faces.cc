#include "mesh/deck_faces.h"

#include "mesh/clipping.h"

#include <algorithm>

namespace robindd::internal {
namespace {
using Index = DeckCells::Index;
using State = DeckGrid::State;

/// A piece is a face if its mean height is this part of the grid's tolerance.
constexpr double least_piece = 0.01;

class FaceFinder {
public:
  FaceFinder(const DeckCells &cells, const MeshData &mesh, const std::vector<unsigned int> &numbers)
      : cells(cells), grid(cells.grid), mesh(mesh),
        in_mesh(cells.size[0] * cells.size[1] * cells.size[2], no_cell) {
    for (unsigned int c = 0; c < numbers.size(); ++c)
      in_mesh[numbers[c]] = c;
    contacts.all.reserve(numbers.size() * 13 / 4);
  }

  Contacts contacts;
  /// The cells below a gap or a pinch-out that PINCH would bridge.
  CellTally below_gaps;

  void join_layers(std::uint64_t i, std::uint64_t j, bool needs_pinch);
  /// Those on either side of the pillars from (i, j) on, across an axis.
  void join_columns(std::uint64_t i, std::uint64_t j, unsigned int axis);

private:
  /// A cell's side, or what lies between them: then `cell` is `no_cell`.
  struct Stretch {
    Band band;
    unsigned int cell;
    std::uint64_t k = 0;
    unsigned int patch = DeckGrid::bare_patch;
    bool is_joined = false;
  };
  /// What a column shows of itself to the next, from infinitely high to infinitely deep.
  using Wall = std::vector<Stretch>;

  const DeckCells &cells;
  const DeckGrid &grid;
  const MeshData &mesh;
  std::vector<unsigned int> in_mesh;
  std::array<Wall, 2> walls;

  bool is_closed(const unsigned int cell, const unsigned int axis) const {
    return !grid.closed_axes.empty() && (grid.closed_axes[mesh.materials[cell]] >> axis & 1) != 0;
  }

  void add_boundary(unsigned int cell, unsigned int axis, bool rising, FaceDetail detail);
  void add_contact(unsigned int a, unsigned int b, unsigned int axis, FaceDetail detail);
  double multiplier(std::uint64_t a, std::uint64_t b, unsigned int axis) const;
  Coordinates gap(unsigned int a, unsigned int b, unsigned int axis) const;
  bool join_if_near(const Index &upper, const Index &lower, bool needs_pinch);
  void build_wall(Index column, unsigned int axis, bool rising, Wall &wall) const;
  void join_matching(unsigned int axis);
  void clip_wall(std::uint64_t i, std::uint64_t j, unsigned int axis, bool rising);
};

void FaceFinder::add_boundary(const unsigned int cell, const unsigned int axis, const bool rising,
                              FaceDetail detail) {
  detail.is_closed = is_closed(cell, axis);
  contacts.add({{cell, no_cell}, {grid.side(axis, rising), 0}}, detail);
}

double FaceFinder::multiplier(const std::uint64_t a, const std::uint64_t b,
                              const unsigned int axis) const {
  if (a == b)
    return 1;
  double factor = grid.barriers.multiplier(a, b, axis);
  // Eclipse's correction for the dip between two bricks.
  if (const auto &z = grid.geometry.depths; grid.joins_by_index && axis < 2 && z[a] != z[b]) {
    const CellShape from = grid.shape(a), to = grid.shape(b);
    const Coordinates way = unit(to.origin + to.middle - (from.origin + from.middle));
    factor *= 1 - way[2] * way[2];
  }
  if (cells.n == 1 || factor == 0)
    return factor;
  // The barrier keeps its resistance, which is relative to that of the cells beside it.
  const double inverse = 1 + cells.n * (1 / factor - 1);
  if (!(inverse > 0))
    grid.geometry.refuse(
        concat("the multiplier ", factor, " beside cell ", grid.geometry.shown(a),
               " takes away more resistance than its parts have; lower Mesh/Refinements"));
  return 1 / inverse;
}

void FaceFinder::add_contact(const unsigned int a, const unsigned int b, const unsigned int axis,
                             FaceDetail detail) {
  const Contacts::Contact contact = {{a, b}, {grid.side(axis, true), grid.side(axis, false)}};
  detail.multiplier = multiplier(mesh.materials[a], mesh.materials[b], axis);
  detail.is_closed = detail.multiplier == 0 || is_closed(a, axis) || is_closed(b, axis);
  if (detail.multiplier == 1 && !detail.is_closed && detail.has_area && !detail.piece &&
      detail.gap == Coordinates{})
    contacts.all.push_back(contact);
  else
    contacts.add(contact, detail);
}

Coordinates FaceFinder::gap(const unsigned int a, const unsigned int b,
                            const unsigned int axis) const {
  CellShape from, to;
  from.reinit(mesh, a);
  to.reinit(mesh, b);
  return to.origin - from.origin +
         (to.sides[grid.side(axis, false)].centroid - from.sides[grid.side(axis, true)].centroid);
}

bool FaceFinder::join_if_near(const Index &upper, const Index &lower, const bool needs_pinch) {
  const DeckGeometry::Depths above = cells.depths(upper), below = cells.depths(lower);
  const unsigned int a = in_mesh[number_of(upper, cells.size)],
                     b = in_mesh[number_of(lower, cells.size)];
  const bool touch = std::equal(below.begin(), below.begin() + 4, above.begin() + 4);
  double narrowest = HUGE_VAL;
  for (unsigned int v = 0; v < 4; ++v)
    narrowest = std::min(narrowest, below[v] - above[v + 4]);
  const std::optional<PinchRule> &pinch = grid.barriers.pinch;
  if (pinch && !touch && !grid.geometry.is_block_centred && narrowest >= pinch->widest_gap)
    return false;
  if (!pinch &&
      ((needs_pinch && lower[2] > upper[2] + 1) || !(touch || grid.geometry.is_block_centred))) {
    below_gaps.add(mesh.materials[b]);
    return false;
  }
  FaceDetail detail;
  detail.gap = touch ? Coordinates{} : gap(a, b, 2);
  add_contact(a, b, 2, detail);
  return true;
}

void FaceFinder::join_layers(const std::uint64_t i, const std::uint64_t j, const bool needs_pinch) {
  constexpr unsigned int bottom_patch = 4, top_patch = 5;
  std::optional<Index> upper;
  // Of the cells since that one.
  bool have_volume = false, are_barrier = false;
  const auto end_upper = [&](const unsigned int patch) {
    if (upper)
      add_boundary(in_mesh[number_of(*upper, cells.size)], 2, true, {patch});
  };
  for (Index index = {i, j, 0}; index[2] < cells.size[2]; ++index[2]) {
    const unsigned int cell = in_mesh[number_of(index, cells.size)];
    if (const State state = cells.state(index); cell == no_cell) {
      have_volume |= state != State::flat;
      are_barrier |= state != State::flat && state != State::bridged;
      continue;
    }
    if (!upper || are_barrier || !join_if_near(*upper, index, needs_pinch)) {
      end_upper(DeckGrid::bare_patch);
      add_boundary(cell, 2, false, {upper || have_volume ? DeckGrid::bare_patch : top_patch});
    }
    upper = index;
    have_volume = are_barrier = false;
  }
  end_upper(have_volume ? DeckGrid::bare_patch : bottom_patch);
}

void FaceFinder::build_wall(Index column, const unsigned int axis, const bool rising,
                            Wall &wall) const {
  constexpr Band::Line sky = {-HUGE_VAL, -HUGE_VAL}, abyss = {HUGE_VAL, HUGE_VAL};
  wall.assign(1, {{sky, abyss}, no_cell, 0, DeckGrid::scarp_patch});
  const unsigned int first = rising ? 1U << axis : 0, second = first + (2U >> axis);
  // From the highest to the deepest of all that have a volume.
  Band rock = {abyss, sky};
  for (column[2] = 0; column[axis] < cells.size[axis] && column[2] < cells.size[2]; ++column[2]) {
    if (cells.state(column) == State::flat)
      continue;
    const DeckGeometry::Depths z = cells.depths(column);
    const Band band = {{z[first], z[second]}, {z[first + 4], z[second + 4]}};
    for (unsigned int end = 0; end < 2; ++end) {
      rock.top[end] = std::min({rock.top[end], band.top[end], band.bottom[end]});
      rock.bottom[end] = std::max({rock.bottom[end], band.top[end], band.bottom[end]});
    }
    const unsigned int cell = in_mesh[number_of(column, cells.size)];
    if (cell == no_cell)
      continue;
    if (wall.size() == 1 || wall.back().band.bottom != band.top)
      wall.push_back({{wall.back().band.bottom, band.top}, no_cell});
    wall.push_back({band, cell, column[2]});
  }
  if (rock.top == abyss)
    return;
  wall[0].band.bottom = rock.top;
  wall.push_back({{wall.back().band.bottom, rock.bottom}, no_cell});
  wall[1].band.top = rock.top;
  wall.push_back({{rock.bottom, abyss}, no_cell, 0, DeckGrid::scarp_patch});
}

/// Joins the whole sides of one layer, where they are the same or the grid is of bricks.
void FaceFinder::join_matching(const unsigned int axis) {
  auto b = walls[1].begin();
  for (Stretch &a : walls[0]) {
    if (a.cell == no_cell)
      continue;
    b = std::find_if(b, walls[1].end(),
                     [&](const Stretch &s) { return s.cell != no_cell && s.k >= a.k; });
    if (b == walls[1].end() || b->k != a.k)
      continue;
    const bool are_same = a.band.top == b->band.top && a.band.bottom == b->band.bottom;
    if (!are_same && !grid.joins_by_index)
      continue;
    FaceDetail detail;
    detail.has_area = a.band.has_area();
    detail.gap = are_same ? Coordinates{} : gap(a.cell, b->cell, axis);
    add_contact(a.cell, b->cell, axis, detail);
    a.is_joined = b->is_joined = true;
  }
}

/// Cuts the other sides of one wall into pieces. The contacts come from the wall that looks up the
/// axis, so that each is found once.
void FaceFinder::clip_wall(const std::uint64_t i, const std::uint64_t j, const unsigned int axis,
                           const bool rising) {
  const auto point = [&](const unsigned int pillar, const double depth) {
    return cells.on_pillar(i + pillar * axis, j + pillar * (1 - axis), depth);
  };
  const double outward = ((axis == 1) == rising) != grid.mirrors ? 1 : -1;
  const Wall &facing = walls[rising ? 1 : 0];
  auto first = facing.begin();
  for (const Stretch &own : walls[rising ? 0 : 1]) {
    if (own.cell == no_cell || own.is_joined)
      continue;
    first = std::find_if(first, facing.end(),
                         [&](const Stretch &s) { return !s.band.lies_above(own.band); });
    bool has_contact = false;
    // What no cell covers, by its patch. The centroids are summed with the areas as weights.
    std::array<Facet, 2> rests;
    std::array<double, 2> weights = {};
    for (auto other = first;
         other != facing.end() && !own.band.lies_above(other->band) && !grid.joins_by_index;
         ++other) {
      // Both walls must find the same for a pair of cells.
      const Overlap overlap = rising || other->cell == no_cell ? Overlap(own.band, other->band)
                                                               : Overlap(other->band, own.band);
      if (!(overlap.mean_height() > least_piece * grid.tolerance))
        continue;
      Facet piece = overlap.facet(point);
      piece.area = outward * piece.area;
      if (const double area = length(piece.area); area > 0 && other->cell == no_cell) {
        const unsigned int k = other->patch - DeckGrid::bare_patch;
        rests[k].area += piece.area;
        rests[k].centroid += area / (weights[k] += area) * (piece.centroid - rests[k].centroid);
      } else if (area > 0) {
        has_contact = true;
        if (rising)
          add_contact(own.cell, other->cell, axis, {no_patch, false, true, 1, piece});
      }
    }
    if (!has_contact)
      add_boundary(own.cell, axis, rising,
                   {weights[1] > weights[0] ? DeckGrid::scarp_patch : DeckGrid::bare_patch, false,
                    own.band.has_area()});
    for (unsigned int k = 0; k < 2 && has_contact; ++k)
      if (weights[k] > 0)
        add_boundary(own.cell, axis, rising, {DeckGrid::bare_patch + k, false, true, 1, rests[k]});
  }
}

void FaceFinder::join_columns(const std::uint64_t i, const std::uint64_t j,
                              const unsigned int axis) {
  const Index after = {i, j, 0}, before = {i - (1 - axis), j - axis, 0};
  build_wall(before, axis, true, walls[0]);
  build_wall(after, axis, false, walls[1]);
  if (after[axis] == 0 || after[axis] == cells.size[axis]) {
    const bool rising = after[axis] > 0;
    for (const Stretch &own : walls[rising ? 0 : 1])
      if (own.cell != no_cell)
        add_boundary(own.cell, axis, rising,
                     {2 * axis + (rising ? 1 : 0), false, own.band.has_area()});
    return;
  }
  join_matching(axis);
  clip_wall(i, j, axis, true);
  clip_wall(i, j, axis, false);
}
} // namespace

Contacts find_deck_faces(const DeckCells &cells, const MeshData &mesh,
                         const std::vector<unsigned int> &numbers, const bool needs_pinch,
                         const Warn &warn) {
  FaceFinder finder(cells, mesh, numbers);
  for (std::uint64_t j = 0; j <= cells.size[1]; ++j)
    for (std::uint64_t i = 0; i <= cells.size[0]; ++i) {
      if (j < cells.size[1])
        finder.join_columns(i, j, 0);
      if (i < cells.size[0])
        finder.join_columns(i, j, 1);
      if (i < cells.size[0] && j < cells.size[1])
        finder.join_layers(i, j, needs_pinch);
    }
  finder.below_gaps.tell(cells.grid.geometry, "a gap or a pinch-out seals cells from those above",
                         warn, "; PINCH would join them");
  return std::move(finder.contacts);
}
} // namespace robindd::internal
