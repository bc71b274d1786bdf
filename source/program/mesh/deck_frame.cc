#include "mesh/deck_frame.h"

namespace robindd::internal {
BlockFrame frame_of(const DeckGrid &grid, const CellBox &box) {
  BlockFrame frame;
  frame.volume = 0;
  std::array<Coordinates, 6> moments = {};
  std::array<double, 6> areas = {};
  const Coordinates origin = grid.bounds[0];
  const auto add_side = [&](const CellShape &own, const unsigned int axis, const bool rising) {
    const CellShape::Side &side = own.sides[grid.side(axis, rising)];
    areas[2 * axis + (rising ? 1 : 0)] += length(side.area);
    moments[2 * axis + (rising ? 1 : 0)] +=
        length(side.area) * (own.origin - origin + side.centroid);
  };
  for (std::uint64_t j = box[2] - 1; j < box[3]; ++j)
    for (std::uint64_t i = box[0] - 1; i < box[1]; ++i) {
      std::optional<CellShape> own;
      for (std::uint64_t k = box[4] - 1; k < box[5]; ++k) {
        const std::uint64_t cell = number_of({i, j, k}, grid.geometry.size);
        if (grid.states[cell] == DeckGrid::State::flat)
          continue;
        if (const bool is_first = !own; own = grid.shape(cell), is_first)
          add_side(*own, 2, false);
        frame.volume += std::abs(own->volume);
        for (unsigned int end = 0; end < 4; ++end)
          if ((end < 2 ? i : j) + 1 == box[end])
            add_side(*own, end / 2, end % 2 == 1);
      }
      if (own)
        add_side(*own, 2, true);
    }

  // An end without area, as where the layers thin out, lets nothing through.
  for (unsigned int d = 0; d < 3; ++d)
    if (areas[2 * d] > 0 && areas[2 * d + 1] > 0)
      frame.edges[d] = (d == 2 ? -1 : 1) * (1 / areas[2 * d + 1] * moments[2 * d + 1] -
                                            1 / areas[2 * d] * moments[2 * d]);
  if (length(cross(frame.edges[0], frame.edges[1])) > 0)
    frame.axes = orthonormal(frame.edges[0], frame.edges[1]);
  frame.axes[2] = (frame.axes[2][2] < 0 ? -1 : 1) * frame.axes[2];
  return frame;
}
} // namespace robindd::internal
