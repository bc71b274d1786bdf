#include "fuzz.h"

#include "input/data_file.h"

#include <algorithm>
#include <cmath>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace robindd::internal;
  may_refuse("k.inc", [&] {
    const Values values = parse_data_file({data, data + size}, "k.inc", "k", 4);
    require(values.total <= most_data_values, "the values are within the limit");
    if (values.total == 0)
      return;
    const std::uint64_t n = std::min<std::uint64_t>(values.total, 1000);
    const std::vector<double> first = values.expand(0, n);
    require(
        std::all_of(first.begin(), first.end(), [](const double x) { return std::isfinite(x); }),
        "values are finite");
    require(values.expand(1, n - 1) == std::vector(first.begin() + 1, first.end()),
            "skipping only moves the window");
    const std::vector<double> end = values.expand(values.total - 1, 2);
    require(std::isfinite(end[0]) && std::isnan(end[1]), "the total counts the values");
  });
  return 0;
}
