#include "mesh/clipping.h"

namespace robindd::internal {
Overlap::Overlap(const Band &finite, const Band &other)
    : corners{
          {{0, finite.top[0]}, {1, finite.top[1]}, {1, finite.bottom[1]}, {0, finite.bottom[0]}}} {
  clip(other.top, 1);
  clip(other.bottom, -1);
}

void Overlap::clip(const Band::Line &line, const double sign) {
  if (std::isinf(line[0]))
    return;
  const auto margin = [&](const Corner &corner) {
    return sign * ((1 - corner.s) * (corner.depth - line[0]) + corner.s * (corner.depth - line[1]));
  };
  const auto before = corners;
  const unsigned int n_before = n;
  n = 0;
  for (unsigned int k = 0; k < n_before; ++k) {
    const Corner &from = before[k], &to = before[(k + 1) % n_before];
    const double here = margin(from), there = margin(to);
    if (here >= 0)
      corners[n++] = from;
    if (const double share = here * there < 0 ? here / (here - there) : 0; share > 0)
      corners[n++] = {from.s + share * (to.s - from.s),
                      from.depth + share * (to.depth - from.depth)};
  }
}

double Overlap::mean_height() const {
  double twice = 0;
  for (unsigned int k = 2; k < n; ++k)
    twice += (corners[k - 1].s - corners[0].s) * (corners[k].depth - corners[0].depth) -
             (corners[k].s - corners[0].s) * (corners[k - 1].depth - corners[0].depth);
  return twice / 2;
}

Facet Overlap::facet(const std::function<Coordinates(unsigned int, double)> &point) const {
  const Coordinates origin = point(0, corners[0].depth);
  std::array<Coordinates, 16> places;
  Coordinates middle = {};
  for (unsigned int k = 0; k < n; ++k) {
    const auto [s, depth] = corners[k];
    places[k] = (1 - s) * (point(0, depth) - origin) + s * (point(1, depth) - origin);
    middle += 1. / n * places[k];
  }
  const auto triangle = [&](const unsigned int k) {
    return 0.5 * cross(places[k] - middle, places[(k + 1) % n] - middle);
  };
  Facet facet;
  for (unsigned int k = 0; k < n; ++k)
    facet.area += triangle(k);
  Coordinates shift = {};
  const double square = dot(facet.area, facet.area);
  for (unsigned int k = 0; k < n && square > 0; ++k)
    shift += dot(triangle(k), facet.area) / (3 * square) *
             (places[k] + places[(k + 1) % n] - 2 * middle);
  facet.centroid = origin + (middle + shift);
  return facet;
}
} // namespace robindd::internal
