#include "input/spelling.h"

#include <algorithm>
#include <numeric>

namespace robindd::internal {
namespace {
std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + (letter != b[j])});
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row.back();
}

std::string last_part(const std::string &path) {
  return path.substr(path.rfind('/') + 1);
}

/// Whether a slip of the hand, or a word cut short or left out, could turn one name into the other.
bool is_near(const std::string &a, const std::string &b) {
  const std::size_t shorter = std::min(a.size(), b.size()), longer = std::max(a.size(), b.size());
  const std::size_t distance = edit_distance(a, b);
  return 5 * distance <= 2 * longer || (distance == longer - shorter && shorter >= 3);
}
} // namespace

std::string hint(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string wanted = fold(word.substr(0, 200));
  std::string best;
  std::size_t least = std::string::npos;
  for (const std::string &candidate : candidates) {
    // The name weighs more than its section, so that a key in the wrong section is found too.
    const std::string folded = fold(candidate);
    const std::size_t distance =
        edit_distance(wanted, folded) + 4 * edit_distance(last_part(wanted), last_part(folded));
    if (distance < least && is_near(last_part(wanted), last_part(folded))) {
      least = distance;
      best = candidate;
    }
  }
  return best.empty() ? "" : "; the nearest is '" + best + "'";
}
} // namespace robindd::internal
