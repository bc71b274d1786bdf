#pragma once

#include <robindd/export.h>

#include <cstddef>

#include <functional>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace robindd::internal {
/// Receives one warning.
using Warn = std::function<void(const std::string &)>;

template <typename... Parts>
std::string concat(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

inline bool is_space(const char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}
inline bool is_digit(const char c) {
  return c >= '0' && c <= '9';
}
inline bool is_letter(const char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

ROBINDD_EXPORT std::string_view trim(std::string_view text);
/// Removes the first word from `text` and returns it; empty at the end.
ROBINDD_EXPORT std::string_view take_word(std::string_view &text);
/// Removes the first line from `text` and returns it without its line break.
ROBINDD_EXPORT std::string_view take_line(std::string_view &text);
/// The trimmed pieces between separators; none for a blank text.
ROBINDD_EXPORT std::vector<std::string> split(std::string_view text, char separator);
ROBINDD_EXPORT std::string join(const std::vector<std::string> &pieces,
                                const std::string &separator);
/// Lower case with single spaces: the form in which names are compared.
ROBINDD_EXPORT std::string fold(std::string_view text);
/// A user's text as part of a message: quoted, short and printable.
ROBINDD_EXPORT std::string quote(std::string_view text);
/// The whole of `text` as a finite number. Fortran's exponent letter D is accepted.
ROBINDD_EXPORT std::optional<double> to_number(std::string_view text);

} // namespace robindd::internal
