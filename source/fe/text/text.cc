#include <robindd/internal/text.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace robindd::internal {
std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_space(text.back()))
    text.remove_suffix(1);
  return text;
}

std::string_view take_word(std::string_view &text) {
  std::size_t begin = 0;
  while (begin < text.size() && is_space(text[begin]))
    ++begin;
  std::size_t end = begin;
  while (end < text.size() && !is_space(text[end]))
    ++end;
  const std::string_view word = text.substr(begin, end - begin);
  text.remove_prefix(end);
  return word;
}

std::string_view take_line(std::string_view &text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

std::vector<std::string> split(const std::string_view text, const char separator) {
  std::vector<std::string> pieces;
  if (trim(text).empty())
    return pieces;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    pieces.emplace_back(trim(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return pieces;
}

std::string join(const std::vector<std::string> &pieces, const std::string &separator) {
  std::string text;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    text += (i > 0 ? separator : "") + pieces[i];
  return text;
}

std::string fold(const std::string_view text) {
  std::string folded;
  for (const char c : trim(text))
    if (!is_space(c))
      folded += is_letter(c) ? static_cast<char>(c | 0x20) : c;
    else if (folded.back() != ' ')
      folded += ' ';
  return folded;
}

std::string quote(const std::string_view text) {
  constexpr std::size_t longest = 70;
  std::size_t size = std::min(text.size(), longest);
  while (size > longest - 3 && size < text.size() && (text[size] & 0xc0) == 0x80)
    --size; // not inside a UTF-8 character
  std::string shown(text.substr(0, size));
  std::replace_if(
      shown.begin(), shown.end(), [](const unsigned char c) { return c < ' ' || c == 127; }, '?');
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

std::optional<double> to_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-')
    text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !std::isfinite(value))
    return std::nullopt;
  const std::size_t used = end - text.data();
  if (used == text.size())
    return value;
  if (*end != 'D' && *end != 'd')
    return std::nullopt;
  std::string with_e(text);
  with_e[used] = 'e';
  return to_number(with_e);
}

} // namespace robindd::internal
