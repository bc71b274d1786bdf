#include <robindd/pde.h>

namespace robindd::internal {
namespace {
std::vector<RegisteredPde> &registry() {
  static std::vector<RegisteredPde> pdes;
  return pdes;
}
} // namespace

bool register_pde(const std::string &name, std::vector<Key> keys, const PdeFactory<2> make_2d,
                  const PdeFactory<3> make_3d) {
  registry().push_back({name, std::move(keys), {make_2d, make_3d}});
  std::sort(
      registry().begin(), registry().end(), [](const RegisteredPde &a, const RegisteredPde &b) {
        return std::pair(a.name != "grad-div", a.name) < std::pair(b.name != "grad-div", b.name);
      });
  return true;
}

const std::vector<RegisteredPde> &registered_pdes() {
  return registry();
}

} // namespace robindd::internal
