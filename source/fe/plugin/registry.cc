#include "pde/registry.h"

#include "input/text.h"

#include <dlfcn.h>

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

void load_plugin(const std::filesystem::path &file, const std::string &label) {
  // An absolute path keeps the loader from searching elsewhere.
  if (dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW) == nullptr)
    throw InputError(label + ": " + dlerror());
  std::set<std::string> names;
  for (const RegisteredPde &pde : registry())
    if (!names.insert(fold(pde.name)).second)
      throw InputError(label + ": " + file.string() + " registers the name " + quote(pde.name) +
                       ", which is taken");
}
} // namespace robindd::internal
