#include "input/text_file.h"

#include "support.h"

namespace robindd::internal::test {
namespace {
using namespace std::string_literals;

TEST(Text, EditorsAllGiveTheSameText) {
  for (const std::string &bytes : {"a \xc3\xa9\n\n"s,
                                   "\xef\xbb\xbf"
                                   "a \xc3\xa9\r\n\r\n"s,
                                   "a\xc2\xa0\xc3\xa9\r\r\x1a"s,
                                   "\xff\xfe"
                                   "a\0 \0\xe9\0\n\0\n\0"s,
                                   "\xfe\xff\0a\0 \0\xe9\0\r\0\n\0\n"s})
    EXPECT_EQ(normalize_text(bytes), "a \xc3\xa9\n\n");
}

TEST(Text, Utf16HasCharactersOfAnySize) {
  EXPECT_EQ(normalize_text("\xff\xfe\xac\x20\x3d\xd8\x00\xde"s), "\xe2\x82\xac\xf0\x9f\x98\x80");
  EXPECT_EQ(normalize_text("\xff\xfe"), "");
}

TEST(Text, WithoutAMarkKeepsItsBytes) {
  EXPECT_EQ(normalize_text("caf\xe9.msh"), "caf\xe9.msh");
}

TEST(Text, NumbersAreWholeWordsAndFinite) {
  for (const char *word : {"250", "+250.", "2.5e2", ".25E+3", "2.5D+02", "2500d-1"})
    EXPECT_EQ(to_number(word), 250.0) << word;
  for (const char *word :
       {"", "+", "+-1", "1,5", "1 5", "1e", "1d", "1d2d3", "0x10", "nan", "-inf", "1e999", "1d999"})
    EXPECT_EQ(to_number(word), std::nullopt) << word;
}

TEST(Text, QuotesAreShortPrintableAndWholeCharacters) {
  EXPECT_EQ(quote("a\x1b[0m\n"), "'a?[0m?'");
  EXPECT_EQ(quote(repeat("a", 71)), "'" + repeat("a", 70) + "...'");
  EXPECT_EQ(quote(repeat("a", 69) + "\xc3\xa9"), "'" + repeat("a", 69) + "...'");
}
} // namespace
} // namespace robindd::internal::test
