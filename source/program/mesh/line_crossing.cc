#include "mesh/line_crossing.h"

#include "mesh/locate.h"
#include "mesh/triangulation.h"

namespace robindd::internal {
namespace {
/// Adds where the third axis passes the bilinear surface through four corners, and maybe more.
void add_hits(const std::array<Coordinates, 4> &corners, std::vector<double> &hits) {
  const Coordinates start = corners[0], first = corners[1] - start, second = corners[2] - start,
                    twist = corners[3] - corners[2] - first;
  // Seen along the axis, the surface's straight line at t must pass through the origin.
  const double a = cross(second, twist)[2], b = cross(start, twist)[2] + cross(second, first)[2],
               c = cross(start, first)[2],
               q = -(b + std::copysign(std::sqrt(b * b - 4 * a * c), b)) / 2;
  for (const double t : {q / a, c / q}) {
    const Coordinates from = start + t * second, along = first + t * twist;
    const double s =
        -(from[0] * along[0] + from[1] * along[1]) / (along[0] * along[0] + along[1] * along[1]);
    if (std::abs(s - 0.5) < 0.501 && std::abs(t - 0.5) < 0.501)
      hits.push_back(from[2] + s * along[2]);
  }
}
} // namespace

Line Line::through(const Coordinates &from, const Coordinates &direction) {
  if (direction[0] == 0 && direction[1] == 0)
    return {from, unit_triad};
  const Triad axes = orthonormal(direction, {-direction[1], direction[0], 0});
  return {from, {axes[1], axes[2], axes[0]}};
}

bool meets(const Line &line, Stretch stretch, const Coordinates &low, const Coordinates &high) {
  for (unsigned int d = 0; d < 3; ++d) {
    const double slope = line.frame[2][d], below = low[d] - line.origin[d],
                 above = high[d] - line.origin[d];
    if (slope == 0 && (below > 0 || above < 0))
      return false;
    if (slope != 0)
      stretch = {std::max(stretch.first, (slope > 0 ? below : above) / slope),
                 std::min(stretch.second, (slope > 0 ? above : below) / slope)};
  }
  return stretch.first <= stretch.second;
}

template <int dim>
std::vector<Stretch> parts_in(const PlainCell<dim> &cell, const Line &line, const Stretch stretch) {
  std::vector<double> hits;
  for (unsigned int f = 0; dim == 3 && f < (cell.is_simplex() ? 4 : 6); ++f) {
    std::array<Coordinates, 4> corners = {};
    unsigned int n = 0;
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      if (face_has(cell.is_simplex(), f, v))
        corners[n++] = line.local(coordinates_of(cell.vertices[v]));
    // A triangle's plane is that of its parallelogram.
    corners[3] = n == 3 ? corners[1] + corners[2] - corners[0] : corners[3];
    add_hits(corners, hits);
  }
  if (dim == 2)
    hits = {stretch.first, stretch.second};
  std::sort(hits.begin(), hits.end());

  const CellMap<dim> map(cell);
  const double shortest = dim == 2 ? 0 : 1e-7 * cell.distances().second;
  std::vector<Stretch> parts;
  for (std::size_t k = 1; k < hits.size(); ++k) {
    const Stretch part = {std::max(hits[k - 1], stretch.first), std::min(hits[k], stretch.second)};
    if (!(part.second - part.first > shortest))
      continue;
    const std::vector<double> margins =
        map.margins(map.reference_of(point_of<dim>(line.at((hits[k - 1] + hits[k]) / 2))));
    if (!std::all_of(margins.begin(), margins.end(), [](const double x) { return x >= 0; }))
      continue;
    if (!parts.empty() && part.first - parts.back().second <= shortest)
      parts.back().second = part.second;
    else
      parts.push_back(part);
  }
  return parts;
}

template std::vector<Stretch> parts_in(const PlainCell<2> &, const Line &, Stretch);
template std::vector<Stretch> parts_in(const PlainCell<3> &, const Line &, Stretch);
} // namespace robindd::internal
