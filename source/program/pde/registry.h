#pragma once

#include <robindd/pde.h>

#include <filesystem>
#include <tuple>

namespace robindd::internal {
struct RegisteredPde {
  std::string name;
  std::vector<Key> keys;
  std::tuple<PdeFactory<2>, PdeFactory<3>> factories;
};

/// grad-div, then the others by name.
const std::vector<RegisteredPde> &registered_pdes();

/// Loads a shared library, whose PDEs register themselves. `label` starts any message.
void load_plugin(const std::filesystem::path &file, const std::string &label);
} // namespace robindd::internal
