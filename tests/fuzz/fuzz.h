#pragma once

#include <robindd/exceptions.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>

/// Stops the fuzzer with a find. Unlike `assert`, it does not depend on NDEBUG.
inline void require(const bool holds, const char *invariant) {
  if (!holds) {
    std::fprintf(stderr, "broken invariant: %s\n", invariant);
    std::abort();
  }
}

/// Runs `read`, which may refuse its input with a message that names `source`, and nothing else.
template <typename Read>
void may_refuse(const std::string &source, const Read &read) {
  try {
    read();
  } catch (const robindd::InputError &error) {
    require(std::string(error.what()).rfind(source, 0) == 0, "a refusal names its source");
  }
}

/// Files to include. They lie one level down, so that ".." is in the scratch directory too.
struct Scratch {
  std::string root = std::filesystem::temp_directory_path() / "robindd-fuzz-XXXXXX";
  std::filesystem::path directory;

  explicit Scratch(const std::map<std::string, std::string> &files) {
    require(mkdtemp(root.data()) != nullptr, "there is a scratch directory");
    directory = std::filesystem::path(root) / "files";
    std::filesystem::create_directory(directory);
    for (const auto &[name, text] : files)
      std::ofstream(directory / name) << text;
  }
  ~Scratch() { std::filesystem::remove_all(root); }
};

inline void ignore(const std::string &) {}
