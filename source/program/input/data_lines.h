#pragma once

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <cstdint>

namespace robindd::internal {
/// The most values that a data file may hold, repeat counts expanded.
constexpr std::uint64_t most_data_values = 2'000'000'000;

/// The lines of a text, without comments and split at the slash that ends an Eclipse record.
class DataLines {
public:
  /// In a deck, two slashes after a record's items end it, and start no comment.
  DataLines(const std::string_view text, std::string name, const bool is_deck = false)
      : rest(text), name(std::move(name)), is_deck(is_deck) {}

  std::string_view content;
  bool has_slash = false;
  /// As in 1/2, and in kv/kh.
  bool slash_in_digits = false, slash_in_word = false;
  bool is_indented = false;

  /// Moves to the next line that holds anything.
  bool next();
  /// Makes `next()` give this line again.
  void put_back() { is_held = true; }
  /// The next line as it stands that is no comment, and is not blank unless it `may_be_blank`.
  std::string_view take_raw_line(bool may_be_blank = false);

  /// Goes on with another text, which starts at this line of the file.
  void jump(const std::string_view text, const std::size_t line) {
    rest = text;
    number = line - 1;
    content = {};
    has_slash = slash_in_digits = false;
  }

  std::string place() const { return concat(name, ":", number); }
  [[noreturn]] void refuse(const std::string &cause) const {
    throw InputError(place() + ": " + cause);
  }

private:
  std::string_view rest;
  std::string name;
  bool is_deck;
  std::size_t number = 0;
  bool is_held = false;
};

/// Whether a word's only comma stands between digits, with no repeat count after it.
bool may_have_decimal_comma(std::string_view word);

/// Numbers with repeat counts, which stay unexpanded until it is known that they are needed.
class Values {
public:
  std::uint64_t total = 0;
  /// The refusal for the first comma that may be a decimal one, for whoever finds the count wrong.
  std::string doubt;
  /// The place of the first line that was taken for a comment, though it looks like a table's row.
  std::string first_remark;

  void add(double value, std::uint64_t count = 1);

  /// Reads the words of a line. In a deck, commas separate too, and a repeat count without a
  /// value gives NaN.
  void read(std::string_view content, const DataLines &lines, bool in_deck);

  std::vector<double> expand(std::uint64_t first, std::uint64_t count) const;
  /// All of them, to be changed in place. NaN fills them up to `count`.
  std::vector<double> &expand_to(std::uint64_t count);

  /// Whether all are `value`, or defaulted.
  bool are_all(double value) const;
  bool has_defaults() const;

private:
  std::vector<double> values;
  /// A place in `values`, and its count if that is not 1.
  std::vector<std::pair<std::size_t, std::uint64_t>> repeats;

  void read_item(std::string_view item, const DataLines &lines, bool in_deck);
};
} // namespace robindd::internal
