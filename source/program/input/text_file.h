#pragma once

#include <robindd/internal/text.h>

#include <filesystem>

namespace robindd::internal {
/// The bytes of a regular file of at most `limit` bytes.
std::string read_file(const std::filesystem::path &file, std::size_t limit);

/// Text as editors save it, brought to UTF-8 with LF line ends, plain spaces and no byte order
/// mark.
std::string normalize_text(const std::string &bytes);
} // namespace robindd::internal
