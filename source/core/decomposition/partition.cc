#include <robindd/internal/partition.h>

#include "base/big_vector.h"
#include <robindd/internal/threads.h>

#include <metis.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace robindd::internal {
namespace {
/// Moves the points that pass `test` to the front, without a branch that would be mispredicted.
template <typename Test>
NumberedPoint *move_forward(NumberedPoint *begin, NumberedPoint *end, const Test &test) {
  NumberedPoint *front = begin;
  for (NumberedPoint *p = begin; p != end; ++p) {
    const NumberedPoint point = *p;
    *p = *front;
    *front = point;
    front += test(point);
  }
  return front;
}

void split(NumberedPoint *begin, NumberedPoint *end, const std::size_t first_part,
           const std::size_t n_parts, std::vector<unsigned int> &parts) {
  if (n_parts < 2 || end - begin < 2) {
    for (const NumberedPoint *p = begin; p != end; ++p)
      parts[p->number] = first_part;
    return;
  }
  const std::size_t half = n_parts / 2;
  NumberedPoint *cut = bisect(begin, end, static_cast<double>(half) / n_parts);
  const std::size_t n_left = std::clamp<std::size_t>(
      std::lround(static_cast<double>(n_parts) * (cut - begin) / (end - begin)), 1, n_parts - 1);
  parallel_for(2, [&](const std::size_t right) {
    right ? split(cut, end, first_part + n_left, n_parts - n_left, parts)
          : split(begin, cut, first_part, n_left, parts);
  });
}
} // namespace

NumberedPoint *bisect(NumberedPoint *begin, NumberedPoint *end, const double fraction) {
  const std::ptrdiff_t n = end - begin;
  const std::ptrdiff_t wanted = std::clamp<std::ptrdiff_t>(std::lround(fraction * n), 1, n - 1);
  std::array<float, 3> low = begin->position, high = low;
  for (const NumberedPoint *p = begin; p != end; ++p)
    for (unsigned int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], p->position[d]);
      high[d] = std::max(high[d], p->position[d]);
    }
  unsigned int axis = 0;
  for (unsigned int d = 1; d < 3; ++d)
    if (high[d] - low[d] > 1.001F * (high[axis] - low[axis]))
      axis = d;

  // Narrow the range that holds the cut, by interpolation: a few passes in all.
  const float slack = 1e-5F * (high[axis] - low[axis]);
  const std::ptrdiff_t close_enough = n < 64 ? n / 6 : n / 32;
  float from = low[axis], to = high[axis];
  NumberedPoint *left = begin, *right = end, *const target = begin + wanted;
  for (unsigned int pass = 0; pass < 24 && to - from > slack; ++pass) {
    const float share = pass % 3 == 2 ? 0.5F : static_cast<float>(target - left) / (right - left);
    const float plane = from + (to - from) * share + slack / 3;
    NumberedPoint *cut =
        move_forward(left, right, [&](const NumberedPoint &p) { return p.position[axis] < plane; });
    if (cut != begin && cut != end && std::abs(cut - target) <= close_enough)
      return cut;
    (cut < target ? left : right) = cut;
    from = high[axis], to = low[axis];
    for (const NumberedPoint *p = left; p != right; ++p) {
      from = std::min(from, p->position[axis]);
      to = std::max(to, p->position[axis]);
    }
  }
  // What is left lies in one plane: cut beside it if that leaves enough on both sides.
  NumberedPoint *beside =
      right == end || (left != begin && target - left <= right - target) ? left : right;
  if (beside - begin > n / 8 && end - beside > n / 8)
    return beside;
  std::sort(left, right,
            [](const NumberedPoint &a, const NumberedPoint &b) { return a.number < b.number; });
  return target;
}

std::vector<unsigned int> bisection_partition(const std::array<double, 3> *points,
                                              const std::size_t n, const std::size_t n_parts) {
  BigVector<NumberedPoint> numbered(n);
  for_entries(n, [&](const std::size_t i) {
    numbered[i].number = i;
    for (unsigned int d = 0; d < 3; ++d)
      numbered[i].position[d] = points[i][d] - points[0][d];
  });
  std::vector<unsigned int> parts(n);
  split(numbered.data(), numbered.data() + n, 0, n_parts, parts);
  return parts;
}

std::vector<unsigned int> metis_partition(const CellGraph &graph, const std::size_t n_parts) {
  idx_t n_cells = graph.starts.size() - 1;
  std::vector<unsigned int> parts(n_cells);
  if (n_parts >= parts.size())
    std::iota(parts.begin(), parts.end(), 0);
  if (n_parts < 2 || n_parts >= parts.size())
    return parts;

  idx_t n_nodes = *std::max_element(graph.nodes.begin(), graph.nodes.end()) + 1;
  std::vector<idx_t> node_starts(graph.starts.begin(), graph.starts.end()),
      nodes(graph.nodes.begin(), graph.nodes.end());
  idx_t n_common = graph.n_common, zero = 0, one = 1, n_wanted = n_parts, cut = 0;
  idx_t *starts = nullptr, *neighbors = nullptr;
  int status = METIS_MeshToDual(&n_cells, &n_nodes, node_starts.data(), nodes.data(), &n_common,
                                &zero, &starts, &neighbors);
  std::vector<idx_t> labels(n_cells);
  // The k-way method leaves parts empty when they are small.
  const auto method = parts.size() < 64 * n_parts ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  if (status == METIS_OK)
    status = method(&n_cells, &one, starts, neighbors, nullptr, nullptr, nullptr, &n_wanted,
                    nullptr, nullptr, nullptr, &cut, labels.data());
  METIS_Free(starts);
  METIS_Free(neighbors);
  if (status != METIS_OK)
    throw std::runtime_error("METIS failed to partition the mesh");
  std::copy(labels.begin(), labels.end(), parts.begin());
  return parts;
}
} // namespace robindd::internal
