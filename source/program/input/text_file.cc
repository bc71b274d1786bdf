#include "input/text_file.h"

#include <robindd/exceptions.h>

#include <unicode/ucnv.h>

#include <fstream>

namespace robindd::internal {
namespace {
/// ICU names the encoding of a byte order mark. Text without one is UTF-8 already, or keeps the
/// bytes that a file name in it needs.
std::string decode(const std::string &bytes) {
  UErrorCode status = U_ZERO_ERROR;
  std::int32_t mark = 0;
  const char *encoding = ucnv_detectUnicodeSignature(
      bytes.data(), std::min<std::size_t>(bytes.size(), 8), &mark, &status);
  if (encoding == nullptr)
    return bytes;
  std::string text(2 * bytes.size(), '\0');
  if (text.size() > INT32_MAX)
    throw InputError(
        "a text file with a byte order mark may have 1 GB at most; save it as plain UTF-8");
  text.resize(ucnv_convert("UTF-8", encoding, text.data(), text.size(), bytes.data() + mark,
                           bytes.size() - mark, &status));
  return text;
}
} // namespace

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

std::string normalize_text(const std::string &bytes) {
  std::string text = decode(bytes);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    char c = text[i];
    if (c == '\r') {
      c = '\n';
      i += text[i + 1] == '\n';
    } else if (c == '\xc2' && text[i + 1] == '\xa0') { // a no-break space
      c = ' ';
      ++i;
    } else if (c == '\x1a' && i + 1 == text.size()) // DOS's end-of-file mark
      break;
    text[kept++] = c;
  }
  text.resize(kept);
  return text;
}
} // namespace robindd::internal
