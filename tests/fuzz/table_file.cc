#include "fuzz.h"

#include "time/series.h"

#include <algorithm>
#include <cmath>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace robindd::internal;
  may_refuse("q.csv", [&] {
    const Series series(Table({data, data + size}, "q.csv", {"t"}), {"x"});
    require(series.times[0] <= 0 && std::is_sorted(series.times.begin(), series.times.end()),
            "the times rise from the start");
    for (std::size_t name = 0; name < series.names.size(); ++name)
      require(std::isfinite(series.values(name).at(series.row_at(1))), "values are finite");
  });
  return 0;
}
