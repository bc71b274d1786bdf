#include "fuzz.h"

#include "fields/mesh_names.h"

#include <algorithm>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace robindd::internal;
  // The first line names a region, and the second a boundary.
  std::string text(data, data + size);
  const auto take_line = [&] {
    std::string line = text.substr(0, text.find('\n'));
    text.erase(0, line.size() + 1);
    return line;
  };
  const std::vector<Region> regions = {{1, "air", {1}}, {2, take_line(), {2}}};
  const MeshNames names(regions, {{{1}, {3, 1}}, {{1, "xmin"}, {3, take_line()}}});
  for (const bool on_boundary : {false, true})
    may_refuse("Key", [&] {
      const auto resolve = [&](const std::string &given) {
        return names.resolve("Key", given, {"x", "y", "id"}, on_boundary, ignore).text;
      };
      const std::string resolved = resolve(text);
      require(std::count(resolved.begin(), resolved.end(), ';') ==
                  std::count(text.begin(), text.end(), ';'),
              "the components stay");
      require(resolve(resolved) == resolved, "no name is left");
    });
  return 0;
}
