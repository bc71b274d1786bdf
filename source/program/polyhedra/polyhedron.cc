#include "polyhedra/polyhedron.h"

namespace robindd::internal {
void Polyhedron::reinit(const Polyhedra &mesh, const std::size_t cell) {
  const bool was_whole = is_whole;
  const bool has_new_shape = CellShape::reinit(mesh.cells, cell);
  if (has_new_shape)
    place_center();
  faces.resize(mesh.starts[cell + 1] - mesh.starts[cell]);
  has_pieces = false;
  is_whole = faces.size() == n_sides();
  const Polyhedra::Face *link = &mesh.faces[mesh.starts[cell]];
  for (Face &face : faces) {
    face.link = link++;
    face.side = face.link->side;
    face.detail = face.link->detail != no_detail ? &mesh.details[face.link->detail] : nullptr;
    has_pieces |= face.detail != nullptr && face.detail->piece;
    is_whole &=
        face.detail == nullptr || (!face.detail->piece && face.detail->gap == Coordinates{});
  }
  if (!has_new_shape && was_whole && is_whole)
    return;

  for (Face &face : faces) {
    const double direction = face.link->is_first ? 1 : -1;
    static_cast<Facet &>(face) =
        face.detail != nullptr && face.detail->piece
            ? Facet{direction * face.detail->piece->area, face.detail->piece->centroid - origin}
            : sides[face.side];
    face.offset = face.centroid - center;
    if (face.detail != nullptr)
      face.offset += direction / 2 * face.detail->gap;
  }
  find_velocities();
}

/// A wedge's centroid may lie many thicknesses aside from those of its two wide sides. Flow across
/// it would be the difference of two large resistances, and the solver would lose those digits. The
/// centre's place has no effect on a flow without sources.
void Polyhedron::place_center() {
  constexpr double most_thicknesses = 3;
  center = centroid;
  if (simplex)
    return;
  unsigned int widest = 0;
  for (unsigned int f = 1; f < n_sides(); ++f)
    widest = dot(sides[f].area, sides[f].area) > dot(sides[widest].area, sides[widest].area)
                 ? f
                 : widest;
  const Coordinates between = 0.5 * (sides[widest].centroid + sides[widest ^ 1].centroid),
                    aside = centroid - between;
  const double square = dot(aside, aside) * dot(sides[widest].area, sides[widest].area),
               limit = most_thicknesses * volume;
  if (square > limit * limit)
    center = between + limit / std::sqrt(square) * aside;
}

void Polyhedron::find_velocities() {
  // Over the volume, the sum of the areas times the arms is the identity if the faces are flat.
  Triad moments = {}, mode_areas = {};
  const double inverse_volume = 1 / volume;
  for (const Face &face : faces) {
    const Coordinates arm = inverse_volume * (face.centroid - center);
    for (unsigned int d = 0; d < 3; ++d)
      moments[d] += face.area[d] * arm;
    mode_areas[simplex ? 0 : face.side / 2] += face.area;
  }
  moments[2][2] += dim == 2 ? 1 : 0;
  // A sliver may be so warped that it is far from that.
  const double size = determinant(moments);
  const Triad inverse = size > 0.1 && size < 10 ? dual(moments) : unit_triad;
  for (Face &face : faces) {
    face.mean = inverse * (inverse_volume * (face.centroid - center));
    face.modes = -1 * (mode_areas * face.mean);
    face.modes[simplex ? 0 : face.side / 2] += 1;
  }
}
} // namespace robindd::internal
