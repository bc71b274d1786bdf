#pragma once

#include <robindd/internal/text.h>

#include <robindd/exceptions.h>

#include <gmock/gmock.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <random>

namespace robindd::internal::test {
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

/// The message with which `read` refuses its input.
template <typename Read>
std::string refusal(const Read &read) {
  try {
    read();
  } catch (const InputError &error) {
    return error.what();
  }
  return "(accepted)";
}

/// A bad input, and how its message starts.
struct Refused {
  std::string input, message;
};

struct Warnings {
  std::vector<std::string> all;
  const Warn collect = [this](const std::string &warning) { all.push_back(warning); };
};

inline std::string repeat(const std::string &text, const std::size_t times) {
  std::string all;
  for (std::size_t i = 0; i < times; ++i)
    all += text;
  return all;
}

inline std::string replace(std::string text, const std::string &from, const std::string &to) {
  for (std::size_t i = text.find(from); i != text.npos; i = text.find(from, i + to.size()))
    text.replace(i, from.size(), to);
  return text;
}

/// ASCII text as Windows and Java save it, with a byte order mark.
inline std::string in_utf16(const std::string &text, const bool big_endian) {
  std::string bytes = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : text)
    bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

/// A test that runs in an empty directory of its own.
class InScratch : public testing::Test {
protected:
  Warnings warnings;

  void SetUp() override {
    ASSERT_NE(mkdtemp(root.data()), nullptr);
    std::filesystem::current_path(root);
  }
  void TearDown() override {
    std::filesystem::current_path(before);
    std::filesystem::remove_all(root);
  }

  static std::filesystem::path write(const std::filesystem::path &file, const std::string &bytes) {
    std::filesystem::create_directories(std::filesystem::absolute(file).parent_path());
    std::ofstream(file, std::ios::binary) << bytes;
    return file;
  }

private:
  const std::filesystem::path before = std::filesystem::current_path();
  std::string root = std::filesystem::absolute(testing::TempDir()) / "robindd input XXXXXX";
};

/// With enough digits to give the same number back.
inline std::string exact(const double value, const char *format = "%.17g") {
  char text[64];
  std::snprintf(text, sizeof text, format, value);
  return text;
}

/// Seeded choices. The standard's distributions are avoided because they differ between libraries.
class Random {
public:
  explicit Random(const unsigned int seed) : engine(seed) {}

  unsigned int below(const std::size_t n) { return engine() % n; }
  bool one_in(const unsigned int n) { return below(n) == 0; }
  double between(const double low, const double high) {
    return low + (high - low) * static_cast<double>(engine()) / 0x1p32;
  }
  std::string pick(const std::vector<std::string> &choices) {
    return choices[below(choices.size())];
  }
  template <typename T>
  void shuffle(std::vector<T> &items) {
    for (std::size_t n = items.size(); n > 1; --n)
      std::swap(items[n - 1], items[below(n)]);
  }
  std::string any_case(std::string text) {
    for (char &c : text)
      if (is_letter(c) && one_in(2))
        c ^= 0x20;
    return text;
  }
  /// `text` as one of several editors would save it.
  std::string saved(const std::string &text) {
    const std::string mark = pick({"", "\xef\xbb\xbf"});
    return mark + replace(text, "\n", pick({"\n", "\r\n"}));
  }

private:
  std::mt19937 engine;
};
} // namespace robindd::internal::test
