#include "system/placement.h"

#include "decomposition/graph_layout.h"

#include <robindd/internal/partition.h>
#include <robindd/internal/text.h>

#include <cmath>

namespace robindd::internal {
void Placement::add(const ElementMatrix &element) {
  const Details &details = *element.details;
  if (n_elements > 0 && centers.empty() == details.center.has_value())
    element.refuse("differs from the first in having a center; give all one, or none");
  if (n_elements++ == 0) {
    centers.reserve(details.center ? setting.n_expected : 0);
    volumes.reserve(setting.may_float() ? setting.n_expected : 0);
  }
  if (details.center)
    centers.push_back(*details.center);
  if (setting.may_float())
    volumes.push_back(details.volume);
  for (unsigned int d = 0; d < 3; ++d)
    side_sums[d] += details.sides[d];
}

void Placement::locate(ElementPattern &pattern, const std::optional<Pieces> &pieces) {
  if (ranks::any(centers.size() < n_elements, setting.comm)) {
    pattern.centers = lay_out_by_neighbors(pattern);
    return;
  }
  moments.resize(pieces ? 4 * pieces->count : 0);
  for (std::size_t e = 0; pieces && e < n_elements; ++e)
    for (unsigned int d = 0; d < 4; ++d)
      moments[4 * pieces->of_element[e] + d] += volumes[e] * (d < 3 ? centers[e][d] : 1);
  ranks::reduce(moments.data(), moments.size(), MPI_SUM, setting.comm);

  // A metric in which the elements are about as long as they are wide.
  ranks::reduce(side_sums.data(), 3, MPI_SUM, setting.comm);
  for (unsigned int d = 1; d < setting.space.dim; ++d)
    if (const double stretch = side_sums[0] / side_sums[d];
        std::isnormal(stretch) && std::abs(stretch - 1) > 0.05)
      for (Center &center : centers)
        center[d] *= stretch;
  pattern.centers = std::move(centers);
}

std::optional<std::string> Placement::centroid(const unsigned int piece) const {
  if (moments.empty())
    return std::nullopt;
  std::string text;
  for (unsigned int d = 0; d < setting.space.dim; ++d)
    text += concat(d == 0 ? "(" : ", ", moments[4 * piece + d] / moments[4 * piece + 3]);
  return text + ")";
}

/// About as many unknowns as the quickest subdomains of the usual elements have.
double Placement::usual_size(const std::size_t n_all) const {
  const double per_unknown = n_all / (1. + setting.offsets.back() - setting.offsets.front());
  return std::clamp((setting.space.dim == 2 ? 400 : 160) * per_unknown, 8., 1024.);
}

std::vector<unsigned int> Placement::partition(const ElementPattern &pattern,
                                               ElementSolver::Subdomains wish) const {
  const std::size_t n = n_elements, rank = ranks::mine(setting.comm);
  const auto checked = [&](std::vector<unsigned int> labels, const Index limit) {
    if (labels.size() != n || (n > 0 && *std::max_element(labels.begin(), labels.end()) >= limit))
      throw InputError(concat("robindd: the subdomains must give each of this rank's ", n,
                              " elements a number below ", limit));
    return labels;
  };
  if (setting.options.method == Method::direct)
    return std::vector<unsigned int>(n, rank);
  if (ranks::any(!wish.of_element.empty(), setting.comm))
    return checked(std::move(wish.of_element), invalid);

  const Offsets offsets = rank_offsets(setting.comm, n);
  if (offsets.back() == 0)
    return {};
  const double size = wish.size > 0 ? wish.size : usual_size(offsets.back());
  const Index count =
      std::clamp<Index>(wish.count > 0 ? wish.count : std::llround(offsets.back() / size), 1,
                        std::min<Index>(offsets.back(), invalid - 1));
  // A rank whose share is less than one adds its elements to a subdomain of a later rank.
  const auto before = [&](const std::size_t r) {
    return static_cast<Index>(__uint128_t(count) * offsets[r] / offsets.back());
  };
  const Index first = before(rank), share = before(rank + 1) - first;
  std::vector<unsigned int> labels = wish.cut
                                         ? checked(wish.cut(share), std::max<Index>(share, 1))
                                         : bisection_partition(pattern.centers.data(), n, share);
  for (unsigned int &label : labels)
    label += first;
  return labels;
}
} // namespace robindd::internal
