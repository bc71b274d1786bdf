#pragma once

#include <robindd/internal/text.h>

namespace robindd::internal {
/// "; the nearest is 'CANDIDATE'" for the one at the least edit distance from `word`, or nothing if
/// even that is far-fetched.
std::string hint(const std::string &word, const std::vector<std::string> &candidates);
} // namespace robindd::internal
