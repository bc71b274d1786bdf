#include "input/text.h"

#include <robindd/exceptions.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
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

std::string from_utf16(const std::string &bytes) {
  const bool little_endian = bytes[0] == '\xff';
  std::string text;
  for (std::size_t i = 2; i + 1 < bytes.size(); i += 2) {
    const unsigned int code = static_cast<unsigned char>(bytes[i + little_endian]) * 256U +
                              static_cast<unsigned char>(bytes[i + !little_endian]);
    if (code < 0x80) {
      text += static_cast<char>(code);
      continue;
    }
    if (code < 0x800)
      text += static_cast<char>(0xc0 | code >> 6);
    else
      text += {static_cast<char>(0xe0 | code >> 12), static_cast<char>(0x80 | (code >> 6 & 63))};
    text += static_cast<char>(0x80 | (code & 63));
  }
  return text;
}
} // namespace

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

std::string nearest(const std::string &word, const std::vector<std::string> &candidates) {
  const std::string wanted = fold(word.substr(0, 200));
  const auto last_part = [](const std::string &path) { return path.substr(path.rfind('/') + 1); };
  std::string best;
  std::size_t least = std::string::npos;
  for (const std::string &candidate : candidates) {
    // The name weighs more than its section, so that a key in the wrong section is found too.
    const std::string folded = fold(candidate);
    const std::size_t distance =
        edit_distance(wanted, folded) + 4 * edit_distance(last_part(wanted), last_part(folded));
    if (distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best;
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

std::string read_file(const std::filesystem::path &file, const std::size_t limit) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(file, error);
  if (error)
    throw InputError(concat(file.string(), ": cannot be read as a file: ", error.message()));
  if (size > limit)
    throw InputError(concat(file.string(), ": is larger than the limit of ", limit >> 20, " MB"));
  std::string bytes(size, '\0');
  std::ifstream in(file, std::ios::binary);
  if (!in.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw InputError(file.string() + ": cannot be read; check its permissions");
  return bytes;
}

std::string normalize_text(std::string bytes) {
  if (bytes.rfind("\xff\xfe", 0) == 0 || bytes.rfind("\xfe\xff", 0) == 0)
    bytes = from_utf16(bytes);
  std::size_t kept = 0;
  for (std::size_t i = bytes.rfind("\xef\xbb\xbf", 0) == 0 ? 3 : 0; i < bytes.size(); ++i) {
    char c = bytes[i];
    if (c == '\r') {
      c = '\n';
      i += bytes[i + 1] == '\n';
    } else if (c == '\xc2' && bytes[i + 1] == '\xa0') { // a no-break space
      c = ' ';
      ++i;
    } else if (c == '\x1a' && i + 1 == bytes.size()) // DOS's end-of-file mark
      break;
    bytes[kept++] = c;
  }
  bytes.resize(kept);
  return bytes;
}
} // namespace robindd::internal
