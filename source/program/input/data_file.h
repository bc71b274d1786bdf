#pragma once

#include "input/text.h"

#include <cstdint>

namespace robindd::internal {
/// The most values that a data file may hold, repeat counts expanded.
constexpr std::uint64_t most_data_values = 2'000'000'000;

/// The part of a data file that makes one field.
struct DataSelection {
  std::string keyword; ///< empty for a file of plain numbers
  std::uint64_t skip = 0;
  std::uint64_t count = 0;
};

/// Reads plain numbers, or one keyword of an Eclipse file. `name` is the file's, for messages.
std::vector<double> parse_data_file(std::string bytes, const std::string &name,
                                    const DataSelection &selection, const Warn &warn);
} // namespace robindd::internal
