#include "fields/mesh_names.h"

#include <robindd/exceptions.h>
#include <robindd/internal/expression.h>

#include <algorithm>

namespace robindd::internal {
namespace {
bool starts_name(const char c) {
  return is_letter(c) || static_cast<unsigned char>(c) >= 0x80;
}

bool is_in_word(const char c) {
  return starts_name(c) || is_digit(c) || c == '_';
}

std::string as_word(std::string name) {
  std::replace_if(name.begin(), name.end(), std::not_fn(is_in_word), '_');
  return name;
}
} // namespace

MeshNames::MeshNames(const std::vector<Region> &regions, const Boundaries &boundaries) {
  for (const Region &region : regions)
    if (!region.name.empty())
      entries.push_back({as_word(region.name), region.number, false,
                         region.materials != std::set{region.number}});
  std::set<unsigned int> overlaid;
  for (const std::vector<unsigned int> &patch : boundaries.patches)
    overlaid.insert(patch.begin() + 1, patch.end());
  std::map<unsigned int, std::string> all = boundaries.names;
  all.insert(boundaries.inner.begin(), boundaries.inner.end());
  for (const auto &[number, name] : all)
    if (!name.empty())
      entries.push_back({as_word(name), number, true, overlaid.count(number) > 0,
                         boundaries.find(std::to_string(number)).empty()});
}

auto MeshNames::find(const std::string &word, const bool on_boundary) const -> std::vector<Entry> {
  std::map<std::pair<bool, bool>, std::vector<Entry>> by_rank;
  for (const Entry &entry : entries)
    if (fold(entry.name) == fold(word))
      by_rank[{entry.name != word, entry.is_boundary != on_boundary}].push_back(entry);
  return by_rank.empty() ? std::vector<Entry>() : by_rank.begin()->second;
}

std::string MeshNames::listed() const {
  constexpr std::size_t most_shown = 30;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < std::min(entries.size(), most_shown + 1); ++k)
    names.push_back(k < most_shown ? entries[k].name : "and more");
  return join(names, ", ");
}

MeshNames::Resolved MeshNames::resolve(const std::string &label, const std::string &text,
                                       const std::vector<std::string> &variables,
                                       const bool on_boundary, const Warn &warn) const {
  std::vector<std::string> pieces;
  for (auto begin = text.begin(), end = begin; begin != text.end(); begin = end) {
    end = is_in_word(*begin) ? std::find_if_not(begin, text.end(), is_in_word) : begin + 1;
    // In 1.e5, the exponent is no name.
    if (begin != text.begin() && begin[-1] == '.')
      pieces.back().append(begin, end);
    else if (!is_space(*begin) || pieces.empty())
      pieces.emplace_back(begin, end);
    else
      pieces.back() += *begin;
  }
  const bool uses_id = std::any_of(pieces.begin(), pieces.end(),
                                   [](const std::string &piece) { return trim(piece) == "id"; });

  Resolved resolved;
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const std::string word(trim(pieces[k]));
    if (word.empty() || !starts_name(word[0]) || (k + 1 < pieces.size() && pieces[k + 1][0] == '('))
      continue;
    const std::vector<Entry> found = find(word, on_boundary);
    if (std::count(variables.begin(), variables.end(), word) > 0 || word == "pi" || word == "Pi") {
      if (uses_id && word != "id" && !found.empty() && found[0].name == word)
        warn(concat(label, ": ", word,
                    " is not taken for the mesh's group of that name; for that, write ",
                    found[0].number));
      continue;
    }
    if (found.empty() && uses_id && !entries.empty() && Expression::is_free_name(word))
      throw InputError(concat(label, ": ", quote(text), " has the unknown name ", quote(word),
                              "; the variables are ", join(variables, ", "),
                              ", and the mesh's names ", listed()));
    if (found.size() > 1)
      throw InputError(concat(label, ": ", quote(word), " names the groups ", found[0].number,
                              " and ", found[1].number, "; write the number"));
    if (found.empty())
      continue;
    if (found[0].is_overlaid)
      warn(concat(label, ": a part of ", quote(word),
                  " is in a smaller group too, and has that one's id"));
    if (found[0].is_idle)
      warn(concat(label, ": the faces of ", quote(word),
                  " lie inside the mesh, and no key lists them"));
    const bool is_own = found[0].is_boundary == on_boundary;
    resolved.has_own |= is_own;
    resolved.foreign = is_own ? resolved.foreign : word;
    pieces[k] = is_own || !uses_id ? concat("(", found[0].number, ")") : "(-1)";
  }
  resolved.text = join(pieces, "");
  if (!uses_id)
    resolved.foreign.clear();
  return resolved;
}
} // namespace robindd::internal
