#pragma once

#include "input/parameter_file.h"
#include "input/text.h"

#include <cstdint>
#include <map>

namespace robindd::internal {
/// The declared keys and their values. A value is checked when it is asked for, so a key that a
/// run does not use is ignored. Every refusal names the key and the place where it was set.
class Parameters {
public:
  void declare(const std::string &key, const std::string &value, const std::string &documentation);
  /// The first choice is the default.
  void declare_choice(const std::string &key, const std::vector<std::string> &choices,
                      const std::string &documentation);

  /// The declared spelling of `key`, or nothing.
  std::optional<std::string> find(const std::string &key) const;
  std::vector<std::string> keys() const;
  void set(const Assignment &assignment);
  /// Sets all in order, with a warning for each repeated key.
  void set_all(const std::vector<Assignment> &assignments, const Warn &warn);

  const Assignment &assignment(const std::string &key) const { return entry(key).current; }
  const std::string &text(const std::string &key) const { return assignment(key).value; }
  /// Whether the value is empty or "auto".
  bool is_automatic(const std::string &key) const;
  /// The position of the value among the declared choices, as an enumerator.
  template <typename Enum>
  Enum choice(const std::string &key) const {
    return static_cast<Enum>(choice_index(key));
  }
  bool flag(const std::string &key) const;
  double number(const std::string &key) const;
  std::uint64_t count(const std::string &key, std::uint64_t least, std::uint64_t most) const;
  std::vector<std::string> list(const std::string &key) const { return split(text(key), ','); }
  /// `size` positive numbers; a single one stands for all.
  std::vector<double> lengths(const std::string &key, unsigned int size) const;
  /// `size` whole numbers; a single one stands for all.
  std::vector<std::uint64_t> counts(const std::string &key, unsigned int size,
                                    std::uint64_t least) const;
  /// The file `name`, which is the value of `key` or an entry of it.
  std::filesystem::path path(const std::string &key, const std::string &name) const;

  /// The key with the place where it was set, to start a message.
  std::string label(const std::string &key) const;
  [[noreturn]] void refuse(const std::string &key, const std::string &cause) const;

  /// All keys as a parameter file.
  std::string print(bool with_documentation) const;

private:
  struct Entry {
    Assignment current;
    std::string documentation;
    std::vector<std::string> choices;
  };
  std::vector<Entry> entries;
  std::map<std::string, std::size_t> positions;

  const Entry &entry(const std::string &key) const;
  std::size_t choice_index(const std::string &key) const;
  std::vector<std::string> entries_of(const std::string &key, unsigned int size) const;
  double parse_number(const std::string &key, const std::string &word) const;
  std::uint64_t parse_count(const std::string &key, const std::string &word, std::uint64_t least,
                            std::uint64_t most) const;
};
} // namespace robindd::internal
