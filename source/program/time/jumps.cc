#include "time/jumps.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace robindd::internal {
namespace {
/// Enough for about 100,000 crossings.
constexpr unsigned int most_intervals = 10'000'000;
/// Uneven, so that no period hides between them.
constexpr std::array<double, 9> sample_places = {0,      0.0917, 0.2123, 0.3671, 0.4813,
                                                 0.5939, 0.7417, 0.8779, 1};

/// Whether samples stay between two thresholds, and are smooth and bend too little to reach one
/// in between.
bool is_clear(const std::array<double, 9> &values, const Threshold threshold, bool &ends_differ) {
  const auto level = [&](const double x) {
    if (std::isnan(x))
      return 0.5;
    return threshold == Threshold::zero ? (x > 0) - (x < 0) : std::floor(x);
  };
  ends_differ = level(values.front()) != level(values.back());
  double margin = HUGE_VAL, bend = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (level(values[k]) != level(values[0]))
      return false;
    margin = std::min(
        margin, std::abs(values[k] - (threshold == Threshold::zero ? 0 : std::rint(values[k]))));
    if (k < 2)
      continue;
    const double share =
        (sample_places[k - 1] - sample_places[k - 2]) / (sample_places[k] - sample_places[k - 2]);
    bend = std::max(bend,
                    std::abs(values[k - 1] - values[k - 2] - share * (values[k] - values[k - 2])));
  }
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return margin >= 2 * bend && (bend <= 0.15 * (*most - *least) || bend <= 1e-6 * margin);
}
} // namespace

bool add_crossings(const std::function<double(double)> &value, const Threshold threshold,
                   std::vector<double> &breaks) {
  const double resolution = 1e-15 * std::max(std::abs(breaks.front()), std::abs(breaks.back()));
  std::vector<std::pair<double, double>> open;
  for (std::size_t k = 1; k < breaks.size(); ++k)
    if (breaks[k] - breaks[k - 1] > 4 * resolution)
      open.emplace_back(breaks[k - 1] + 2 * resolution, breaks[k] - 2 * resolution);
  for (unsigned int count = 0; !open.empty(); ++count) {
    if (count == most_intervals)
      return false;
    const auto [from, to] = open.back();
    open.pop_back();
    std::array<double, 9> values;
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = value(k + 1 < values.size() ? from + sample_places[k] * (to - from) : to);
    bool ends_differ = false;
    if (is_clear(values, threshold, ends_differ))
      continue;
    if (const double middle = (from + to) / 2; to - from > resolution)
      open.insert(open.end(), {{from, middle}, {middle, to}});
    else if (ends_differ)
      breaks.push_back(middle);
  }
  std::sort(breaks.begin(), breaks.end());
  return true;
}
} // namespace robindd::internal
