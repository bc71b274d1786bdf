#include "input/parameters.h"

#include <robindd/exceptions.h>

#include <algorithm>
#include <cmath>

namespace robindd::internal {
namespace {
std::string fold_key(const std::string &key) {
  return fold(join(split(key, '/'), "/"));
}

void print_comment(std::string &out, const std::string &indent, std::string_view text) {
  std::string line = indent + "#";
  for (std::string_view word = take_word(text); !word.empty(); word = take_word(text)) {
    if (line.size() + word.size() >= 100) {
      out += line + "\n";
      line = indent + "#";
    }
    line.append(" ").append(word);
  }
  out += line + "\n";
}
} // namespace

void Parameters::declare(const std::string &key, const std::string &value,
                         const std::string &documentation) {
  if (!positions.emplace(fold_key(key), entries.size()).second)
    throw InputError("the key " + key + " is declared twice");
  entries.push_back({{key, value, "", {}}, documentation, {}});
}

void Parameters::declare_choice(const std::string &key, const std::vector<std::string> &choices,
                                const std::string &documentation) {
  declare(key, choices.front(), documentation + " Choices: " + join(choices, ", ") + ".");
  entries.back().choices = choices;
}

std::optional<std::string> Parameters::find(const std::string &key) const {
  const auto found = positions.find(fold_key(key));
  if (found == positions.end())
    return std::nullopt;
  return entries[found->second].current.key;
}

std::vector<std::string> Parameters::keys() const {
  std::vector<std::string> all;
  all.reserve(entries.size());
  for (const Entry &e : entries)
    all.push_back(e.current.key);
  return all;
}

void Parameters::set(const Assignment &assignment) {
  const auto found = positions.find(fold_key(assignment.key));
  if (found == positions.end())
    throw InputError(assignment.origin + ": there is no key " + quote(assignment.key) +
                     "; the nearest is '" + nearest(assignment.key, keys()) + "'");
  Assignment &current = entries[found->second].current;
  current = {current.key, assignment.value, assignment.origin, assignment.directory};
}

void Parameters::set_all(const std::vector<Assignment> &assignments, const Warn &warn) {
  std::map<std::string, std::string> first_origin;
  for (const Assignment &assignment : assignments) {
    set(assignment);
    const auto [first, is_new] = first_origin.emplace(fold_key(assignment.key), assignment.origin);
    if (!is_new)
      warn(label(assignment.key) + " is repeated (first set at " + first->second +
           "); the last value counts");
  }
}

const Parameters::Entry &Parameters::entry(const std::string &key) const {
  const auto found = positions.find(fold_key(key));
  if (found == positions.end())
    throw InputError("the key " + key + " is read but was never declared");
  return entries[found->second];
}

bool Parameters::is_automatic(const std::string &key) const {
  const std::string value = fold(text(key));
  return value.empty() || value == "auto" || value == "automatic";
}

std::size_t Parameters::choice_index(const std::string &key) const {
  const std::vector<std::string> &choices = entry(key).choices;
  for (std::size_t i = 0; i < choices.size(); ++i)
    if (fold(choices[i]) == fold(text(key)))
      return i;
  refuse(key, quote(text(key)) + " is not one of " + join(choices, ", "));
}

bool Parameters::flag(const std::string &key) const {
  const std::string value = fold(text(key));
  if (value == "true" || value == "yes" || value == "on" || value == "1")
    return true;
  if (value == "false" || value == "no" || value == "off" || value == "0")
    return false;
  refuse(key, quote(text(key)) + " is neither true nor false");
}

double Parameters::parse_number(const std::string &key, const std::string &word) const {
  const std::optional<double> value = to_number(word);
  if (!value)
    refuse(key, quote(word) + " is not a finite number");
  return *value;
}

std::uint64_t Parameters::parse_count(const std::string &key, const std::string &word,
                                      const std::uint64_t least, const std::uint64_t most) const {
  const double value = parse_number(key, word);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most))
    refuse(key, concat(quote(word), " is not a whole number from ", least, " to ", most));
  return static_cast<std::uint64_t>(value);
}

double Parameters::number(const std::string &key) const {
  return parse_number(key, text(key));
}

std::uint64_t Parameters::count(const std::string &key, const std::uint64_t least,
                                const std::uint64_t most) const {
  return parse_count(key, text(key), least, most);
}

std::vector<std::string> Parameters::entries_of(const std::string &key,
                                                const unsigned int size) const {
  std::vector<std::string> words = list(key);
  if (words.size() == 1)
    words.resize(size, std::string(words[0]));
  if (words.size() != size)
    refuse(key, concat(quote(text(key)), " has ", words.size(), " entries; give ", size,
                       size > 1 ? " with commas between, or one for all" : ""));
  return words;
}

std::vector<double> Parameters::lengths(const std::string &key, const unsigned int size) const {
  std::vector<double> values;
  for (const std::string &word : entries_of(key, size)) {
    values.push_back(parse_number(key, word));
    if (values.back() <= 0)
      refuse(key, quote(word) + " is not positive");
  }
  return values;
}

std::vector<std::uint64_t> Parameters::counts(const std::string &key, const unsigned int size,
                                              const std::uint64_t least) const {
  std::vector<std::uint64_t> values;
  for (const std::string &word : entries_of(key, size))
    values.push_back(parse_count(key, word, least, 1'000'000'000'000'000));
  return values;
}

std::filesystem::path Parameters::path(const std::string &key, const std::string &name) const {
  if (name.empty())
    refuse(key, "names no file");
  const bool in_quotes = name.size() > 1 && name.front() == '"' && name.back() == '"';
  return assignment(key).directory / (in_quotes ? name.substr(1, name.size() - 2) : name);
}

std::string Parameters::label(const std::string &key) const {
  const Assignment &current = assignment(key);
  return current.origin.empty() ? current.key : current.origin + ": " + current.key;
}

void Parameters::refuse(const std::string &key, const std::string &cause) const {
  throw InputError(label(key) + ": " + cause);
}

std::string Parameters::print(const bool with_documentation) const {
  std::string out;
  std::vector<std::string> open;
  const auto indent = [&] { return std::string(2 * open.size(), ' '); };
  const auto move_to = [&](const std::vector<std::string> &sections) {
    while (open.size() > sections.size() ||
           !std::equal(open.begin(), open.end(), sections.begin())) {
      open.pop_back();
      out += indent() + "end\n";
    }
    while (open.size() < sections.size()) {
      out += "\n" + indent() + "subsection " + sections[open.size()] + "\n";
      open.push_back(sections[open.size()]);
    }
  };
  for (const Entry &e : entries) {
    std::vector<std::string> sections = split(e.current.key, '/');
    const std::string name = sections.back();
    sections.pop_back();
    move_to(sections);
    if (with_documentation)
      print_comment(out, indent(), e.documentation);
    out += indent() + "set " + name + (e.current.value.empty() ? " =" : " = ");
    for (const char c : e.current.value)
      out += c == '#' ? "\\#" : std::string(1, c == '\n' ? ' ' : c);
    out += '\n';
  }
  move_to({});
  return out;
}
} // namespace robindd::internal
