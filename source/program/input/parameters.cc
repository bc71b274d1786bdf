#include "input/parameters.h"

#include "input/spelling.h"

#include <boost/algorithm/string/replace.hpp>
#include <boost/property_tree/xml_parser.hpp>

#include <iomanip>
#include <regex>

namespace robindd::internal {
namespace {
using Handler = dealii::ParameterHandler;

/// deal.II's reader of XML recurses once for each open element.
constexpr std::ptrdiff_t most_xml_tags = 20000;
/// At each level it walks the whole path, so that a small but deep file would take minutes.
constexpr unsigned int deepest_xml = 40;

unsigned int xml_depth(const std::string &xml) {
  unsigned int depth = 0, deepest = 0;
  for (std::size_t i = 0; i < xml.size(); ++i)
    if (xml.compare(i, 2, "</") == 0 || xml.compare(i, 2, "/>") == 0)
      depth -= depth > 0 ? 1 : 0;
    else if (xml[i] == '<' && xml[i + 1] != '!' && xml[i + 1] != '?')
      deepest = std::max(deepest, ++depth);
  return deepest;
}

std::string fold_key(const std::string &key) {
  return fold(join(split(key, '/'), "/"));
}

/// The value as given, and then as the pattern may want it: 1e4 as 10000, a choice as declared.
std::vector<std::string> spellings(const std::string &value, const std::string &pattern) {
  std::vector<std::string> numbers = split(value, ',');
  for (std::string &word : numbers)
    if (const std::optional<double> number = to_number(word))
      word = concat(std::setprecision(17), *number);
  std::vector<std::string> all = {value, join(numbers, ", ")};

  static const std::map<std::string, std::string> synonyms = {
      {"", "auto"},  {"automatic", "auto"}, {"on", "true"},  {"yes", "true"},
      {"1", "true"}, {"off", "false"},      {"no", "false"}, {"0", "false"}};
  all.push_back(synonyms.count(fold(value)) > 0 ? synonyms.at(fold(value)) : fold(value));
  if (const std::string start = "[Selection "; pattern.rfind(start, 0) == 0)
    for (const std::string &choice :
         split(pattern.substr(start.size(), pattern.size() - start.size() - 1), '|'))
      if (fold(choice) == fold(value))
        all.push_back(choice);
  return all;
}

std::string in_words(std::string pattern) {
  const std::pair<const char *, const char *> phrases[] = {
      {R"(\[Integer range (\S+)\.\.\.(\S+) \(inclusive\)\])", "a whole number from $1 to $2"},
      {R"(\[Double (\S+)\.\.\.(\S+) \(inclusive\)\])", "a number from $1 to $2"},
      {R"( from -MAX_DOUBLE| to MAX_DOUBLE)", ""},
      {R"(\[List of <(.*)> of length.*\])", "a list with commas, of which each entry is $1"},
      {R"(\[Selection (.*) \])", "one of $1"},
      {R"(\|)", ", "},
      {R"(\[Bool\])", "true or false"}};
  for (const auto &[form, words] : phrases)
    pattern = std::regex_replace(pattern, std::regex(form), words);
  return pattern;
}
} // namespace

Parameters::Parameters(Declare declare_all) : declare(std::move(declare_all)) {
  declare(*handler);
  // The handler lists its keys only in print.
  std::stringstream xml;
  handler->print_parameters(xml, Handler::XML);
  boost::property_tree::ptree tree;
  boost::property_tree::read_xml(xml, tree);
  std::vector<std::string> sections;
  const std::function<void(const boost::property_tree::ptree &)> visit = [&](const auto &section) {
    for (const auto &[name, node] : section)
      if (const auto pattern = node.template get_optional<std::string>("pattern_description")) {
        const Entry found = {sections, unmangle(name), *pattern,
                             node.template get<std::string>("value")};
        if (!entries.emplace(fold_key(found.key()), found).second)
          throw InputError("the key " + found.key() + " is declared twice");
      } else {
        sections.push_back(unmangle(name));
        visit(node);
        sections.pop_back();
      }
  };
  visit(tree.get_child("ParameterHandler"));
}

Parameters::Parameters(const Parameters &other) : declare(other.declare), entries(other.entries) {
  declare(*handler);
  for (const auto &[folded, entry] : entries)
    if (const std::string value = other.handler->get(entry.sections, entry.name);
        value != entry.default_value)
      offer(entry, value);
}

std::optional<std::string> Parameters::find(const std::string &key) const {
  const auto found = entries.find(fold_key(key));
  return found == entries.end() ? std::nullopt : std::optional(found->second.key());
}

std::vector<std::string> Parameters::keys() const {
  std::vector<std::string> all;
  all.reserve(entries.size());
  for (const auto &[folded, entry] : entries)
    all.push_back(entry.key());
  return all;
}

const Parameters::Entry &Parameters::entry(const std::string &key) const {
  const auto found = entries.find(fold_key(key));
  if (found == entries.end())
    throw InputError("the key " + key + " is read but was never declared");
  return found->second;
}

/// False if the handler's pattern does not match the value.
bool Parameters::offer(const Entry &entry, const std::string &value) const {
  const Subsection subsection(*handler, entry.sections);
  try {
    // In a statement, these would start a comment, go on to the next line, or escape the pattern.
    if (value.find_first_of("#\\{") != value.npos)
      handler->set(entry.name, value);
    else
      handler->parse_input_from_string("set " + entry.name + " = " + value);
  } catch (const dealii::ExceptionBase &) {
    return false;
  }
  return true;
}

void Parameters::set(const Assignment &assignment) {
  const auto found = entries.find(fold_key(assignment.key));
  if (found == entries.end())
    throw InputError(assignment.origin + ": there is no key " + quote(assignment.key) +
                     hint(assignment.key, keys()));
  Entry &entry = found->second;
  entry.origin = assignment.origin;
  entry.directory = assignment.directory;
  entry.misfit = boost::replace_all_copy(assignment.value, "\n", " ");
  for (const std::string &value : spellings(*entry.misfit, entry.pattern))
    if (offer(entry, value))
      return entry.misfit.reset();
}

void Parameters::read(const ParameterFile &file, const Warn &warn) {
  if (!file.xml.empty())
    read_xml(file, !warn);
  std::map<std::pair<std::string, std::string>, std::string> first_origin; // by file and key
  for (const Assignment &assignment : file.assignments) {
    if (!warn && !find(assignment.key))
      continue;
    set(assignment);
    const std::string &origin = assignment.origin;
    const auto [first, is_new] = first_origin.try_emplace(
        {origin.substr(0, origin.rfind(':')), fold_key(assignment.key)}, origin);
    if (!is_new && warn)
      warn(label(assignment.key) + " is repeated (first set at " + first->second +
           "); the last value counts");
  }
}

void Parameters::read_xml(const ParameterFile &file, const bool skip_undeclared) {
  const std::string name = file.path.string();
  if (std::count(file.xml.begin(), file.xml.end(), '<') > most_xml_tags)
    throw InputError(concat(name, ": has more than ", most_xml_tags, " tags"));
  if (xml_depth(file.xml) > deepest_xml)
    throw InputError(concat(name, ": tags are nested more than ", deepest_xml, " deep"));

  try {
    std::istringstream in(file.xml);
    handler->parse_input_from_xml(in, skip_undeclared);
  } catch (const dealii::ExceptionBase &error) {
    std::ostringstream cause;
    error.print_info(cause);
    throw InputError(name + ": " +
                     std::regex_replace(std::string(trim(cause.str().substr(0, 400))),
                                        std::regex(R"(\s+)"), " "));
  } catch (const boost::property_tree::ptree_error &error) {
    throw InputError(name + ": not valid XML: " + error.what());
  }
  for (auto &[folded, entry] : entries)
    if (const std::string value = handler->get(entry.sections, entry.name);
        value != entry.default_value)
      set({folded, std::string(trim(value)), name, file.path.parent_path()});
}

Assignment Parameters::assignment(const std::string &key) const {
  const Entry &e = entry(key);
  return {e.key(), e.misfit.value_or(handler->get(e.sections, e.name)), e.origin, e.directory};
}

std::string Parameters::text(const std::string &key) const {
  const Entry &e = entry(key);
  if (e.misfit)
    refuse(key, quote(*e.misfit) + " is not " + in_words(e.pattern));
  return handler->get(e.sections, e.name);
}

double Parameters::number(const std::string &key) const {
  const std::optional<double> value = to_number(text(key));
  if (!value)
    refuse(key, quote(text(key)) + " is not a finite number");
  return *value;
}

std::vector<std::string> Parameters::list(const std::string &key, const unsigned int size) const {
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
  for (const std::string &word : list(key, size))
    if (!(values.emplace_back(to_number(word).value_or(0)) > 0))
      refuse(key, quote(word) + " is not positive");
  return values;
}

std::vector<std::uint64_t> Parameters::counts(const std::string &key,
                                              const unsigned int size) const {
  std::vector<std::uint64_t> values;
  for (const std::string &word : list(key, size)) {
    if (!to_number(word))
      refuse(key, quote(word) + " is not a whole number");
    values.push_back(*to_number(word));
  }
  return values;
}

std::vector<std::vector<double>> Parameters::points(const std::string &key,
                                                    const unsigned int size) const {
  std::vector<std::vector<double>> all;
  for (const std::string &point : split(text(key), ';')) {
    std::vector<double> &coordinates = all.emplace_back();
    for (const std::string &word : split(point, ','))
      coordinates.push_back(to_number(word).value_or(NAN));
    if (coordinates.size() != size || std::any_of(coordinates.begin(), coordinates.end(),
                                                  [](const double x) { return std::isnan(x); }))
      refuse(key, concat(quote(point), " is not ", size,
                         " numbers with commas between; put ';' between points"));
  }
  return all;
}

std::filesystem::path Parameters::path(const std::string &key, const std::string &name) const {
  if (name.empty())
    refuse(key, "names no file");
  const bool in_quotes = name.size() > 1 && name.front() == '"' && name.back() == '"';
  return entry(key).directory / (in_quotes ? name.substr(1, name.size() - 2) : name);
}

void Parameters::read_section(const std::string &name,
                              const std::function<void(const Handler &)> &reader) const {
  const Subsection subsection(*handler, {name});
  reader(*handler);
}

std::string Parameters::label(const std::string &key) const {
  const Entry &e = entry(key);
  return e.origin.empty() ? e.key() : e.origin + ": " + e.key();
}

void Parameters::refuse(const std::string &key, const std::string &cause) const {
  throw InputError(label(key) + ": " + cause);
}

std::string Parameters::print(const bool with_documentation) const {
  const Parameters escaped = *this;
  for (const auto &[folded, entry] : entries)
    if (const std::string value = handler->get(entry.sections, entry.name);
        value.find('#') != value.npos)
      escaped.offer(entry, boost::replace_all_copy(value, "#", "\\#"));
  std::ostringstream out;
  escaped.handler->print_parameters(out, (with_documentation ? Handler::PRM : Handler::ShortPRM) |
                                             Handler::KeepDeclarationOrder);
  return std::regex_replace(out.str(), std::regex(" +\n"), "\n");
}
} // namespace robindd::internal
