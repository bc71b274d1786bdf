#pragma once

#include <isa-l/crc64.h>

#include <cstdint>
#include <string>
#include <type_traits>

namespace robindd::internal {
/// The CRC-64 of numbers, and of texts, lists and maps of them.
class Checksum {
public:
  std::uint64_t value = 0;

  template <typename... Parts>
  Checksum &add(const Parts &...parts) {
    (add_one(parts), ...);
    return *this;
  }

private:
  void add_bytes(const void *bytes, const std::size_t size) {
    value = crc64_ecma_refl(value, static_cast<const unsigned char *>(bytes), size);
  }

  template <typename First, typename Second>
  void add_one(const std::pair<First, Second> &pair) {
    add(pair.first, pair.second);
  }
  void add_one(const std::string &text) {
    add_one(std::uint64_t(text.size()));
    add_bytes(text.data(), text.size());
  }
  template <typename Part>
  void add_one(const Part &part) {
    if constexpr (std::is_arithmetic_v<Part> || std::is_enum_v<Part>)
      add_bytes(&part, sizeof part);
    else if constexpr (std::is_trivially_copyable_v<Part>)
      add_bytes(part.data(), sizeof part);
    else {
      add_one(std::uint64_t(part.size()));
      for (const auto &entry : part)
        add_one(entry);
    }
  }
};
} // namespace robindd::internal
