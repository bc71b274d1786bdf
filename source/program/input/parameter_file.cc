#include "input/parameter_file.h"

#include "input/text_file.h"

#include <robindd/exceptions.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <set>
#include <sstream>

namespace robindd::internal {
namespace {
namespace fs = std::filesystem;

constexpr std::size_t largest_file = 4 << 20;
constexpr std::size_t deepest_nesting = 32;
constexpr std::size_t longest_name = 200;
constexpr std::size_t most_files = 256;
constexpr std::size_t most_assignments = 100000;

class Reader {
public:
  std::vector<Assignment> assignments;

  void parse(const std::string &text, const fs::path &file) {
    std::error_code ignored;
    open_files.push_back(fs::weakly_canonical(file, ignored));
    if (const std::string_view start = trim(text).substr(0, 1); start == "{" || start == "/")
      JsonEvents(*this, text, file).parse();
    else
      parse_lines(text, file);
    open_files.pop_back();
  }

private:
  std::vector<std::string> sections;
  std::vector<fs::path> open_files;
  std::size_t n_files = 1;

  void enter(const std::string_view name, const std::string &origin) {
    if (name.empty() || name.size() > longest_name)
      throw InputError(concat(origin, ": a name must have 1 to ", longest_name, " characters"));
    if (sections.size() > deepest_nesting)
      throw InputError(
          concat(origin, ": sections are nested more than ", deepest_nesting, " deep"));
    sections.emplace_back(name);
  }

  void assign(const std::string_view value, const std::string &origin, const fs::path &file) {
    if (assignments.size() == most_assignments)
      throw InputError(concat(origin, ": more than ", most_assignments, " keys are set"));
    assignments.push_back({join(sections, "/"), std::string(value), origin, file.parent_path()});
  }

  void include(std::string_view name, const std::string &origin, const fs::path &from) {
    if (name.size() > 1 && name.front() == '"' && name.back() == '"')
      name = name.substr(1, name.size() - 2);
    const fs::path file = from.parent_path() / name;
    const std::string place = origin + ": include " + quote(name);
    std::error_code ignored;
    if (std::count(open_files.begin(), open_files.end(), fs::weakly_canonical(file, ignored)) > 0)
      throw InputError(place + " makes a cycle: that file is already being read");
    if (open_files.size() > deepest_nesting || ++n_files > most_files)
      throw InputError(concat(place, " passes the limit of ", deepest_nesting, " nested files or ",
                              most_files, " in all"));
    std::string bytes;
    try {
      bytes = read_file(file, largest_file);
    } catch (const InputError &error) {
      throw InputError(place + ": " + error.what());
    }
    parse(normalize_text(bytes), file);
  }

  void parse_lines(std::string_view text, const fs::path &file) {
    std::vector<std::string> opened_at;
    for (std::size_t number = 1; !text.empty(); ++number) {
      const std::size_t first_number = number;
      const std::string line = take_statement(text, number);
      std::string_view rest = line;
      const std::string word = fold(take_word(rest));
      rest = trim(rest);
      if (word.empty())
        continue;
      const std::string origin = concat(file.string(), ":", first_number);
      if (const std::size_t equals = rest.find('='); word == "set" && equals != rest.npos) {
        enter(trim(rest.substr(0, equals)), origin);
        assign(trim(rest.substr(equals + 1)), origin, file);
        sections.pop_back();
      } else if (word == "subsection") {
        enter(rest, origin);
        opened_at.push_back(origin);
      } else if (word == "end" && rest.empty()) {
        if (opened_at.empty())
          throw InputError(origin + ": this 'end' closes no subsection");
        opened_at.pop_back();
        sections.pop_back();
      } else if (word == "include")
        include(rest, origin, file);
      else
        throw InputError(origin + ": expected 'set KEY = VALUE', 'subsection NAME', 'end' or " +
                         "'include FILE', not " + quote(trim(line)));
    }
    if (!opened_at.empty())
      throw InputError(opened_at.back() + ": subsection " + quote(sections.back()) +
                       " has no 'end'");
  }

  /// One line without its comment, joined with the lines that a final backslash adds.
  static std::string take_statement(std::string_view &text, std::size_t &number) {
    std::string statement;
    for (;; ++number) {
      const std::string_view line = trim(take_line(text));
      std::string part;
      for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
        part += line.substr(i, 2) == "\\#" ? line[++i] : line[i];
      const std::string_view content = trim(part);
      if (content.empty() || content.back() != '\\')
        return statement.append(content);
      statement += content.substr(0, content.size() - 1);
    }
  }

  /// Follows the parser's events, since a finished document has lost its repeated keys and lines.
  class JsonEvents final : public nlohmann::json::json_sax_t {
  public:
    JsonEvents(Reader &reader, const std::string &text, const fs::path &file)
        : reader(reader), text(text), in(text), file(file) {}

    void parse() { nlohmann::json::sax_parse(in, this, {}, true, true); }

    bool null() override { refuse("null is not a value"); }
    bool binary(binary_t &) override { return false; }
    bool boolean(const bool value) override { return add(value ? "true" : "false"); }
    bool number_integer(const number_integer_t n) override { return add(std::to_string(n)); }
    bool number_unsigned(const number_unsigned_t n) override { return add(std::to_string(n)); }
    bool number_float(number_float_t, const string_t &written) override { return add(written); }
    bool string(string_t &value) override { return add(std::string(trim(value))); }

    bool key(string_t &name) override {
      origin = place();
      // deal.II 9.4 writes names mangled, and a plugin's own may have an underscore.
      reader.enter(name.find("_2") != name.npos || name.find("_5f") != name.npos ? unmangle(name)
                                                                                 : name,
                   origin);
      return true;
    }
    bool start_object(std::size_t) override {
      refuse_in_list();
      ++depth;
      return true;
    }
    bool end_object() override {
      if (--depth > 0)
        reader.sections.pop_back();
      return true;
    }
    bool start_array(std::size_t) override {
      refuse_in_list();
      items.emplace();
      return true;
    }
    bool end_array() override {
      const std::string list = join(*items, ", ");
      items.reset();
      return add(list);
    }
    bool parse_error(std::size_t, const std::string &,
                     const nlohmann::json::exception &error) override {
      const std::string what = error.what();
      const std::size_t cause = what.find(what.find(" - ") != what.npos ? "- " : "] ") + 2;
      throw InputError(place() + ": not valid JSON: " + what.substr(cause, 200));
    }

  private:
    Reader &reader;
    const std::string &text;
    std::istringstream in;
    const fs::path &file;
    std::string origin; ///< of the last key
    std::size_t depth = 0, counted = 0, line = 1;
    std::optional<std::vector<std::string>> items; ///< of the open list

    /// The file and the line of the last character read.
    std::string place() {
      const std::size_t read = in.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
      for (; counted + 1 < read; ++counted)
        line += text[counted] == '\n';
      return concat(file.string(), ":", line);
    }

    [[noreturn]] void refuse(const std::string &cause) {
      throw InputError(concat(place(), ": ", join(reader.sections, "/"), ": ", cause));
    }

    void refuse_in_list() {
      if (items)
        refuse("a list may hold plain values only");
    }

    bool add(const std::string &value) {
      static const std::set<std::string> notes = {"default_value", "documentation", "pattern",
                                                  "pattern_description", "actions"};
      if (depth == 0)
        throw InputError(place() + ": JSON parameters must be one object, in braces");
      if (items) {
        items->push_back(value);
        return true;
      }
      const std::string name = reader.sections.back();
      const bool is_include = fold(name) == "include";
      const bool is_long_form = name == "value" && depth > 1; // as deal.II writes it
      if (!is_include && !is_long_form && notes.count(name) == 0)
        reader.assign(value, origin, file);
      reader.sections.pop_back();
      if (is_include)
        reader.include(value, origin, file);
      else if (is_long_form)
        reader.assign(value, origin, file);
      return true;
    }
  };
};
} // namespace

std::string unmangle(const std::string &name) {
  std::string plain;
  for (std::size_t i = 0; i < name.size(); ++i) {
    unsigned char code = 0;
    const char *const digits = name.data() + i + 1;
    const bool is_code = name[i] == '_' && i + 2 < name.size() &&
                         std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    plain += is_code ? static_cast<char>(code) : name[i];
    i += is_code ? 2 : 0;
  }
  return plain;
}

ParameterFile parse_parameter_file(const std::string &bytes, const fs::path &file) {
  const std::string text = normalize_text(bytes);
  if (trim(text).substr(0, 1) == "<")
    return {file, {}, text};
  Reader reader;
  reader.parse(text, file);
  return {file, std::move(reader.assignments), ""};
}

ParameterFile read_parameter_file(const fs::path &file) {
  return parse_parameter_file(read_file(file, largest_file), file);
}

Assignment parse_override(const std::string &argument) {
  const std::size_t equals = argument.find('=');
  if (equals == std::string::npos)
    throw InputError("--set " + quote(argument) + ": expected 'Section/Key=value'");
  const std::string_view text = argument;
  return {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1))),
          "--set", fs::path()};
}
} // namespace robindd::internal
