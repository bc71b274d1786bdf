#pragma once

#include "input/parameter_file.h"

#include <robindd/internal/patterns.h>

#include <map>

namespace robindd::internal {
/// A ParameterHandler, and where each of its keys was set. A value that its pattern does not match
/// is refused when it is asked for, so a key that a run does not use is ignored.
class Parameters {
public:
  using Declare = std::function<void(dealii::ParameterHandler &)>;

  explicit Parameters(Declare declare);
  Parameters(const Parameters &other);
  Parameters(Parameters &&) = default;
  Parameters &operator=(const Parameters &) = delete;

  /// The declared spelling of `key`, or nothing.
  std::optional<std::string> find(const std::string &key) const;
  std::vector<std::string> keys() const;

  void set(const Assignment &assignment);
  /// Sets all that the file has, with a warning for a key that one file repeats. With `warn` empty,
  /// keys that are not declared are passed over.
  void read(const ParameterFile &file, const Warn &warn);

  /// With the value as given, even if it does not match.
  Assignment assignment(const std::string &key) const;
  bool is_set(const std::string &key) const { return !entry(key).origin.empty(); }

  bool has_default(const std::string &key) const {
    return assignment(key).value == entry(key).default_value;
  }

  std::string text(const std::string &key) const;
  bool is_automatic(const std::string &key) const { return text(key) == "auto"; }
  bool flag(const std::string &key) const { return text(key) == "true" || text(key) == "yes"; }
  double number(const std::string &key) const;
  std::uint64_t count(const std::string &key) const { return number(key); }
  std::vector<std::string> list(const std::string &key) const { return split(text(key), ','); }
  /// `size` entries; a single one stands for all.
  std::vector<std::string> list(const std::string &key, unsigned int size) const;
  std::vector<double> lengths(const std::string &key, unsigned int size) const;
  std::vector<std::uint64_t> counts(const std::string &key, unsigned int size) const;
  /// Points of `size` coordinates, as in "x, y; x, y".
  std::vector<std::vector<double>> points(const std::string &key, unsigned int size) const;
  /// The file `name`, which is the value of `key` or an entry of it.
  std::filesystem::path path(const std::string &key, const std::string &name) const;

  /// Lets a reader of ParameterHandler at one section.
  void read_section(const std::string &name,
                    const std::function<void(const dealii::ParameterHandler &)> &reader) const;

  /// The key with the place where it was set, to start a message.
  std::string label(const std::string &key) const;
  [[noreturn]] void refuse(const std::string &key, const std::string &cause) const;

  /// All keys as a parameter file.
  std::string print(bool with_documentation) const;

private:
  struct Entry {
    std::vector<std::string> sections;
    std::string name, pattern, default_value;
    std::string origin = {};
    std::filesystem::path directory = {};
    std::optional<std::string> misfit = {};

    std::string key() const { return sections.empty() ? name : join(sections, "/") + "/" + name; }
  };

  Declare declare;
  std::unique_ptr<dealii::ParameterHandler> handler = std::make_unique<dealii::ParameterHandler>();
  /// By key in lower case.
  std::map<std::string, Entry> entries;

  const Entry &entry(const std::string &key) const;
  bool offer(const Entry &entry, const std::string &value) const;
  void read_xml(const ParameterFile &file, bool skip_undeclared);
};

/// Stays in a subsection of the handler while it lives.
class Subsection {
public:
  Subsection(dealii::ParameterHandler &handler, const std::vector<std::string> &names)
      : handler(handler), depth(names.size()) {
    for (const std::string &name : names)
      handler.enter_subsection(name);
  }
  Subsection(const Subsection &) = delete;
  Subsection &operator=(const Subsection &) = delete;
  ~Subsection() {
    for (std::size_t level = 0; level < depth; ++level)
      handler.leave_subsection();
  }

private:
  dealii::ParameterHandler &handler;
  const std::size_t depth;
};
} // namespace robindd::internal
