#include "mesh/mesh_data.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
namespace {
using Named = std::map<unsigned int, std::string>;

/// An exact name comes before a number, and that before a name in another letter case.
std::set<unsigned int> match(std::string word, const Named &known) {
  if (word.size() > 1 && word.front() == '"' && word.back() == '"')
    word = word.substr(1, word.size() - 2);
  std::array<std::set<unsigned int>, 3> matches;
  for (const auto &[number, name] : known) {
    if (!name.empty() && fold(name) == fold(word))
      matches[name == word ? 0 : 2].insert(number);
    if (to_number(word) == number)
      matches[1].insert(number);
  }
  return matches[!matches[0].empty() ? 0 : (!matches[1].empty() ? 1 : 2)];
}

Named outer_of(const Boundaries &boundaries) {
  Named known;
  for (const std::vector<unsigned int> &patch : boundaries.patches)
    for (const unsigned int number : patch)
      known[number] = boundaries.names.count(number) > 0 ? boundaries.names.at(number) : "";
  return known;
}
} // namespace

std::set<unsigned int> Boundaries::find(const std::string &word) const {
  return match(word, outer_of(*this));
}

std::set<unsigned int> Boundaries::find_inner(const std::string &word) const {
  return match(word, inner);
}

std::string Boundaries::why_not(const std::string &word) const {
  if (!find_inner(word).empty())
    return "the mesh has no boundary " + quote(word) +
           ": those faces lie inside it, where this key's boundaries cannot";
  std::vector<std::string> offered;
  for (const auto &[number, name] : outer_of(*this))
    offered.push_back(name.empty() ? concat(number) : concat(number, " (", name, ")"));
  return "the mesh has no boundary " + quote(word) + "; it has " + join(offered, ", ");
}

unsigned int Boundaries::add(const std::string &name) {
  // After a box's six sides, in 2D too.
  const unsigned int number = std::max({5U, patches.empty() ? 0 : outer_of(*this).rbegin()->first,
                                        inner.empty() ? 0 : inner.rbegin()->first}) +
                              1;
  names[number] = name;
  patches.push_back({number});
  return patches.size() - 1;
}
} // namespace robindd::internal
