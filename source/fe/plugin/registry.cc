#include <robindd/pde.h>

namespace robindd::internal {
namespace {
std::vector<RegisteredPde> &registry() {
  static std::vector<RegisteredPde> pdes;
  return pdes;
}

std::string &default_name() {
  static std::string name;
  return name;
}

bool sort_registry() {
  const auto rank = [](const RegisteredPde &pde) {
    return std::pair(pde.name != default_name(), pde.name);
  };
  std::sort(registry().begin(), registry().end(),
            [&](const RegisteredPde &a, const RegisteredPde &b) { return rank(a) < rank(b); });
  return true;
}
} // namespace

bool register_pde(RegisteredPde pde) {
  registry().push_back(std::move(pde));
  return sort_registry();
}

bool set_default_pde(const std::string &name) {
  default_name() = name;
  return sort_registry();
}

const std::vector<RegisteredPde> &registered_pdes() {
  return registry();
}

} // namespace robindd::internal
